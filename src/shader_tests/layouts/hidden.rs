use super::struct_layout;
use crate::{
    hidden::kernel::{
        self as hidden, Counts, ErrandUniform, HideUniform, LevelRow, REFIT, RunRow, SELECT, StrokeRow, WALK, WRITE,
    },
    mesh::{Face, branches::Branch, hidden_frame::PartRow},
    view::OcclusionUniform,
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(WALK Sight = OcclusionUniform: origin cutter_count eye on_face chart spread cutters);
    same!(WALK Counts = Counts: done spans receipts);
    same!(WALK Frame = HideUniform: view first_source end_source first_extra stroke_count lists capacity first_node steps cut_part);
    same!(WALK Face = Face: x y z constant outward);
    same!(WALK Pose = PartRow: rows turn offsets scale slack flags);
    same!(REFIT Branch = Branch: first count part flat);
    same!(REFIT Level = LevelRow: first end first_node exit);
    same!(SELECT Stroke = StrokeRow: start number end rule first_normal start_t second_normal end_t);
    same!(SELECT Run = RunRow: first count part batch);
    same!(WRITE Errand = ErrandUniform: list instance);
    assert_eq!(
        ["Task", "Line", "Span", "Node", "Queue"].map(|name| struct_layout(&WALK, name).size),
        [
            hidden::TASK_BYTES,
            hidden::LINE_BYTES,
            hidden::SPAN_BYTES,
            hidden::NODE_BYTES,
            hidden::QUEUE_BYTES + hidden::LINE_BYTES
        ]
    );
}
