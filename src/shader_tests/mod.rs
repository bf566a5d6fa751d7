//! Checks of the shaders that need no adapter.

mod browser;
mod layouts;

use naga::{
    Module,
    back::{hlsl, msl, pipeline_constants::process_overrides, spv},
    valid::{Capabilities, ValidationFlags, Validator},
};

use crate::{
    Stage, Tuning,
    draw::renderer::draw_kernel,
    gpu::kernels::{FINISH, Fetch, Kernel, Medium, SEGMENTS, SNAPSHOT, Shape, Step, Variant},
    scene::job::{cluster_kernel, cull_kernel},
    view::ViewVariant,
};

const SHAPES: [Shape; 3] = [
    Shape { tuning: Tuning::Gpu, workgroup: 256 },
    Shape { tuning: Tuning::Software, workgroup: 64 },
    Shape { tuning: Tuning::SwiftShader, workgroup: 64 },
];

/// Every pipeline that the library can make on default limits.
fn all_kernels() -> Vec<Kernel> {
    let mut kernels = vec![FINISH.kernel("finish"), SEGMENTS.kernel("scan_runs"), SEGMENTS.kernel("scan_blocks")];
    kernels.extend([1, 2].map(|vectors| SNAPSHOT.kernel("snapshot").with("VECTORS", vectors)));
    for (inked, blended) in [(false, false), (false, true), (true, false), (true, true)] {
        kernels.extend(["vertex", "fragment"].map(|entry| draw_kernel(entry, inked, blended)));
    }
    let stages = [Stage::Perspective, Stage::Parallel, Stage::Homogeneous];
    let views =
        stages.into_iter().flat_map(|stage| (0..4).map(move |section_trios| ViewVariant { stage, section_trios }));
    for (view, shape) in views.flat_map(|view| SHAPES.map(|shape| (view, shape))) {
        kernels.push(cull_kernel(shape, view));
        for details in [false, true] {
            let own = Variant { shape, medium: shape.medium(), view, details };
            kernels.extend([Step::Mark, Step::Write, Step::WriteWhole].map(|step| cluster_kernel(own, step)));
            for variant in [own, Variant { medium: Medium::Buffer, ..own }] {
                for fetch in [Fetch::Strided, Fetch::Packed, Fetch::U16, Fetch::U32] {
                    kernels
                        .extend([Step::Clip, Step::Mark, Step::Write].map(|step| variant.segments_kernel(fetch, step)));
                }
            }
        }
    }
    let mut seen = std::collections::HashSet::new();
    kernels.retain(|kernel| seen.insert(name(kernel)));
    kernels
}

fn name(kernel: &Kernel) -> String {
    format!("{} {} {:?}", kernel.program.name, kernel.entry, kernel.constants)
}

fn parse(source: &str) -> Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

fn translate(module: &Module, kernel: &Kernel) -> Result<(), Box<dyn std::error::Error>> {
    let stage = module.entry_points.iter().find(|entry| entry.name == kernel.entry).ok_or("no such entry")?.stage;
    let constants = kernel.constants.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(module)?;
    let (module, info) = process_overrides(module, &info, Some((stage, kernel.entry)), &constants)?;

    let spirv = spv::write_vec(&module, &info, &Default::default(), None)?;
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (metal, names) = msl::write_string(&module, &info, &options, &Default::default())?;
    let mut direct3d = String::new();
    let reflection =
        hlsl::Writer::new(&mut direct3d, &Default::default(), &Default::default()).write(&module, &info, None)?;
    assert!(
        names.entry_point_names.iter().all(Result::is_ok) && reflection.entry_point_names.iter().all(Result::is_ok)
    );
    assert!(!spirv.is_empty() && metal.contains(kernel.entry) && direct3d.contains(kernel.entry));
    Ok(())
}

#[test]
fn every_variant_validates_and_translates_to_spirv_msl_and_hlsl() {
    let mut modules = std::collections::HashMap::new();
    for kernel in all_kernels() {
        let module = modules.entry(kernel.program.name).or_insert_with(|| parse(kernel.program.source));
        translate(module, &kernel).unwrap_or_else(|error| panic!("{}: {error:?}", name(&kernel)));
    }
    for (program, module) in &modules {
        for entry in &module.entry_points {
            let used = all_kernels().iter().any(|kernel| kernel.program.name == *program && kernel.entry == entry.name);
            assert!(used, "{program} has an entry point {} that no variant uses", entry.name);
        }
    }
}

#[test]
fn public_source_keeps_to_its_prefix_and_binds_nothing() {
    let module = parse(crate::WGSL);
    assert!(module.global_variables.is_empty() && module.entry_points.is_empty());
    let names = (module.functions.iter().map(|(_, item)| &item.name))
        .chain(module.constants.iter().map(|(_, item)| &item.name))
        .chain(module.overrides.iter().map(|(_, item)| &item.name))
        .chain(module.types.iter().map(|(_, item)| &item.name));
    for name in names.flatten() {
        assert!(name.to_lowercase().starts_with("segclip"), "{name} could clash with a user's name");
    }
}
