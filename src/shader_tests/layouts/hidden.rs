use super::struct_layout;
use crate::{
    hidden::kernel::{
        self as hidden, CandidateRun, GpuCandidate, HiddenCounters, HiddenUniform, REFIT, RefitParams, SELECT,
        TRAVERSE, WRITE, WriteParams,
    },
    mesh::{GpuFace, face_tree::FaceNode, hidden_frame::GpuPose},
    view::OcclusionUniform,
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(TRAVERSE OcclusionUniform = OcclusionUniform: origin cutter_count eye on_face screen_from_object row_lengths cutters);
    same!(TRAVERSE Counters = HiddenCounters: done spans completed_passes);
    same!(TRAVERSE HiddenUniform = HiddenUniform: view first_source end_source first_extra candidate_count list_starts capacity first_node max_steps section_part);
    same!(TRAVERSE Face = GpuFace: x y z constant outward);
    same!(TRAVERSE Pose = GpuPose: mesh_from_shape normal_matrix source_offsets scale rounding_scale flags);
    same!(REFIT FaceNode = FaceNode: first count part plane_face);
    same!(REFIT RefitParams = RefitParams: first end first_node exit);
    same!(SELECT Candidate = GpuCandidate: start segment end rule first_normal start_t second_normal end_t);
    same!(SELECT CandidateRun = CandidateRun: first count part batch);
    same!(WRITE WriteParams = WriteParams: list instance);
    assert_eq!(
        ["Traversal", "ClippedLine", "PieceSpan", "ScreenNode", "LineQueue"]
            .map(|name| struct_layout(&TRAVERSE, name).size),
        [
            hidden::TRAVERSAL_BYTES,
            hidden::LINE_BYTES,
            hidden::SPAN_BYTES,
            hidden::NODE_BYTES,
            hidden::QUEUE_BYTES + hidden::LINE_BYTES
        ]
    );
}
