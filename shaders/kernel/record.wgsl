// The layouts of the output buffers.

struct SegclipRecord {
    // Pixel x, pixel y and depth.
    start: vec3f,
    source: u32,
    end: vec3f,
    // Bit 0: the start was cut. Bit 1: the end was cut. Bits 8 to 31: the instance.
    tag: u32,
}

struct SegclipDetail {
    t0: f32,
    t1: f32,
    w0: f32,
    w1: f32,
}

struct SegclipArgs {
    draw: vec4u,
    dispatch: vec3u,
    // How many records this part holds.
    written: u32,
}

const SEGCLIP_START_CUT: u32 = 1u;
const SEGCLIP_END_CUT: u32 = 2u;
const SEGCLIP_INSTANCE_SHIFT: u32 = 8u;
const SEGCLIP_WORKGROUP_SIZE: u32 = 64u;
