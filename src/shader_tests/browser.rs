//! Exports shader variants that together reach every branch, for `.ci/web` to compile in a browser.

use std::path::Path;

use serde_json::{Value, json};

use super::variants::covering_kernels;
use crate::gpu::program::EntryPoint;

fn describe(kernel: &EntryPoint) -> Value {
    let constants: serde_json::Map<_, _> =
        kernel.constants.iter().map(|&(name, value)| (name.into(), json!(value))).collect();
    json!({ "program": kernel.program.name, "entry": kernel.entry, "constants": constants })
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
    let variants: Value = kernels.iter().map(describe).collect();
    std::fs::write(Path::new(&folder).join("variants.json"), variants.to_string()).unwrap();
}
