use super::struct_layout;
use crate::{
    hidden::kernel::{
        self as hidden, CandidateRun, GpuCandidate, GpuFaceNode, HiddenCounters, HiddenUniform, REFIT, RefitParams,
        SELECT, TRAVERSE, TraverseParams, WRITE, WriteParams,
    },
    mesh::{GpuFace, face_tree::OrientedBox, hidden_frame::GpuPose},
    view::OcclusionUniform,
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(TRAVERSE OcclusionUniform = OcclusionUniform: origin cutter_count eye on_face screen_from_object row_lengths cutters);
    same!(TRAVERSE Counters = HiddenCounters: done spans pending_passes);
    same!(TRAVERSE HiddenUniform = HiddenUniform: view first_source end_source first_extra candidate_count list_starts capacity first_node section_part);
    same!(TRAVERSE Face = GpuFace: x y z constant outward);
    same!(TRAVERSE Pose = GpuPose: mesh_from_shape normal_matrix source_offsets scale width_scale rounding_scale flags);
    same!(REFIT FaceNode = GpuFaceNode: first count_and_flags part test center size_rank);
    same!(TRAVERSE OrientedBox = OrientedBox: planes half_sizes);
    same!(REFIT RefitParams = RefitParams: first end first_node exit);
    same!(SELECT Candidate = GpuCandidate: start segment end rule first_normal start_t second_normal end_t);
    same!(SELECT CandidateRun = CandidateRun: first count part batch);
    same!(TRAVERSE TraverseParams = TraverseParams: dispatch max_steps max_total_steps);
    same!(WRITE WriteParams = WriteParams: list instance);
    assert_eq!(
        ["TraversalBlock", "ClippedLine", "PieceSpan", "ScreenNode", "LineQueue"]
            .map(|name| struct_layout(&TRAVERSE, name).size),
        [
            hidden::BLOCK_BYTES,
            hidden::LINE_BYTES,
            hidden::SPAN_BYTES,
            hidden::NODE_BYTES,
            hidden::QUEUE_BYTES + hidden::LINE_BYTES
        ]
    );
}
