use super::struct_layout;
use crate::{
    kernel::survivors::SurvivorDispatch,
    scene::{
        frame::{ComposedRow, VisitRow},
        kernels::{COMPOSE, CULL},
        rows::{CameraUniform, InstanceRow},
        scratch::{SURVIVOR_BYTES, WHOLE_BYTES},
        slab::ClusterRow,
    },
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(CULL Dispatch = SurvivorDispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL List = SurvivorDispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL Cluster = ClusterRow: low first_word high count cell);
    same!(CULL Composed = ComposedRow: view cell grid_step);
    same!(CULL Visit = VisitRow: composed first_cluster count all_visible);
    same!(COMPOSE Instance = InstanceRow: x first_cluster y slab z mask place_middle counts x_low y_low z_low place_low
        grid_step);
    same!(COMPOSE Camera = CameraUniform: view rows planes pivot_high plane_count pivot_middle mask pivot_low slab axis
        width along first_row end_row first_instance);
    assert_eq!(struct_layout(&COMPOSE, "Whole").size, WHOLE_BYTES);
    assert_eq!(struct_layout(&CULL, "Survivor").size, SURVIVOR_BYTES);
}
