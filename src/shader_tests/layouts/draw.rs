use crate::{
    draw::{look::Look, pen::PenUniform, variant::DRAW},
    layer::dresser::{DRESS, OpticsUniform},
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(DRAW Pen = PenUniform: look instances);
    same!(DRAW Look = Look: color width flags dashes dash_offset depth_bias first_key first_nib);
    same!(DRESS Optics = OpticsUniform: scale_factor pixels_per_unit depth_per_pixel blocks first capacity vectors);
}
