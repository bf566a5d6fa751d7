use super::struct_layout;
use crate::{
    kernel::survivors::SurvivorDispatch,
    scene::{
        kernels::{COMPOSE, CULL},
        plan::{GroupTaskRow, InstanceViewRow},
        rows::{CameraUniform, InstanceRow},
        scratch::{SMALL_INSTANCE_BYTES, SURVIVOR_BYTES},
        slab::ClusterRow,
    },
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(CULL SurvivorDispatch = SurvivorDispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL FinishedDispatch = SurvivorDispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL Cluster = ClusterRow: low first_word high count cell level_layout level_errors);
    same!(CULL InstanceView = InstanceViewRow: view cell grid_step);
    same!(CULL GroupTask = GroupTaskRow: view_index first_cluster count all_visible);
    same!(COMPOSE Instance = InstanceRow: x first_cluster y slab z mask position_middle counts x_low y_low z_low position_low
        grid_step);
    same!(COMPOSE Camera = CameraUniform: view rows planes pivot_high plane_count pivot_middle mask pivot_low slab axis
        width along first_row end_row first_instance);
    assert_eq!(struct_layout(&COMPOSE, "SmallInstance").size, SMALL_INSTANCE_BYTES);
    assert_eq!(struct_layout(&CULL, "Survivor").size, SURVIVOR_BYTES);
}
