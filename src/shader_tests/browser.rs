//! Writes what `scripts/browser/run` gives to a browser: variants that reach every branch, and one frame with its answer.

use std::path::Path;

use serde_json::{Value, json};

use super::variants::{GPU, covering_kernels};
use crate::{
    Lens, Lines, Topology, View, Viewport, clip_on_cpu,
    gpu::{
        chunks::{Access, ChunkUniform, Fetch, WindowUniform},
        job::FrameUniform,
        kernels::Kernel,
        options::Form,
        output::PartUniform,
        shape::{Medium, Sharing, Step, Variant},
    },
};

fn describe(kernel: &Kernel) -> Value {
    let constants: serde_json::Map<_, _> =
        kernel.constants.iter().map(|&(name, value)| (name.into(), json!(value))).collect();
    json!({ "program": kernel.program.name, "entry": kernel.entry, "constants": constants })
}

fn words<T: bytemuck::Pod>(values: &[T]) -> &[u32] {
    bytemuck::cast_slice(values)
}

#[test]
#[ignore = "scripts/browser/run calls it"]
fn writes_the_fixture() {
    let folder = std::env::var("SEGCLIP_SHADER_DIR").expect("SEGCLIP_SHADER_DIR names the folder to write to");
    let kernels = covering_kernels();
    for kernel in &kernels {
        std::fs::write(Path::new(&folder).join(format!("{}.wgsl", kernel.program.name)), kernel.program.source)
            .unwrap();
    }

    let count = 1000;
    let mut rng = fastrand::Rng::with_seed(8);
    let points: Vec<[f32; 3]> = (0..2 * count).map(|_| [(); 3].map(|()| rng.f32() * 20.0 - 10.0)).collect();
    let lens = Lens::perspective(1.0, 0.5..12.0);
    let view = View::look_at([1.0, 2.0, 3.0], [0.0; 3], [0.0, 1.0, 0.0], lens, Viewport::new(1920, 1080)).unwrap();
    let expected = clip_on_cpu(Lines::new(Topology::List, &points).unwrap(), &view);
    assert!(expected.visible() > 100);

    let variant = Variant { shape: GPU, medium: Medium::Buffer, view: view.variant(), form: Form::Plain };
    let access = Access { medium: Medium::Buffer, fetch: Fetch::Strided, sharing: Sharing::List };
    let window = WindowUniform { first_vertex: 0, vertex_count: 2 * count, first_word: 0, stride_words: 3 };
    let chunk = ChunkUniform {
        starts: window,
        ends: window,
        first_source: 0,
        count,
        tile_length: GPU.tile(),
        narrow: 0,
        advance: 2,
        first_index: 0,
        keep_marks: 0,
    };
    let fixture = json!({
        "variants": kernels.iter().map(describe).collect::<Vec<_>>(),
        "frame": {
            "kernel": describe(&access.kernel(variant, Step::Clip)),
            "segments": count,
            "positions": words(&points),
            "view": words(&[FrameUniform { view: view.uniform(), culled: 0, padding: [0; 3] }]),
            "chunk": words(&[chunk]),
            "part": words(&[PartUniform { first: 0, capacity: count, form: Form::Plain as u32 }]),
            "expected": words(expected.records()),
        },
    });
    std::fs::write(Path::new(&folder).join("fixture.json"), fixture.to_string()).unwrap();
}
