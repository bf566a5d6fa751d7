//! Exports shader variants that together reach every branch, for `.ci/web` to compile in a browser.

use std::path::Path;

use serde_json::{Value, json};

use super::variants::{covering_kernels, render_pipelines};
use crate::{
    draw::pipeline::{RenderStages, StrokeOrigin},
    gpu::program::EntryPoint,
};

fn describe(kernel: &EntryPoint) -> Value {
    let constants: serde_json::Map<_, _> =
        kernel.constants.iter().map(|&(name, value)| (name.into(), json!(value))).collect();
    json!({ "program": kernel.program.name, "entry": kernel.entry, "constants": constants })
}

fn describe_render_pipeline((source, RenderStages { vertex, fragment }): &(StrokeOrigin, RenderStages)) -> Value {
    let attribute = |one: &wgpu::VertexAttribute| json!({ "format": format!("{:?}", one.format).to_lowercase(), "offset": one.offset, "shaderLocation": one.shader_location });
    let buffer = |layout: wgpu::VertexBufferLayout| {
        let attributes: Value = layout.attributes.iter().map(attribute).collect();
        json!({ "arrayStride": layout.array_stride, "stepMode": "instance", "attributes": attributes })
    };
    let buffers: Value = source.buffers().into_iter().flatten().map(buffer).collect();
    json!({ "program": vertex.program.name, "vertex": describe(vertex), "fragment": describe(fragment), "buffers": buffers })
}

#[test]
#[ignore = ".ci/web calls it"]
fn writes_the_variants() {
    let folder = std::env::var("SEGCLIP_SHADER_DIR").expect("SEGCLIP_SHADER_DIR names the folder to write to");
    let kernels = covering_kernels();
    for kernel in &kernels {
        std::fs::write(Path::new(&folder).join(format!("{}.wgsl", kernel.program.name)), kernel.program.source)
            .unwrap();
    }
    let compute = kernels.iter().filter(|kernel| !kernel.program.name.starts_with("draw")).map(describe);
    // For each source, one with none of the target's traits and one with all.
    let pipelines = render_pipelines();
    let render = pipelines.chunks(8).flat_map(|all| [&all[0], &all[7]]).map(describe_render_pipeline);
    let variants: Value = compute.chain(render).collect();
    std::fs::write(Path::new(&folder).join("variants.json"), variants.to_string()).unwrap();
}
