//! Translates every shader variant to SPIR-V, MSL and HLSL with naga, using the options that wgpu's backends pass.

use std::path::Path;

use naga::{
    Module, ShaderStage,
    back::{hlsl, msl, spv},
    proc::{BoundsCheckPolicies, BoundsCheckPolicy},
    valid::ModuleInfo,
};

use super::{
    specialise,
    variants::{all_kernels, covering_kernels, name, render_pipelines},
};
use crate::gpu::{device::BindingKind, program::EntryPoint};

/// Each binding of the kernel's layout, with an index that is unique across its groups.
fn bindings(kernel: &EntryPoint) -> impl Iterator<Item = (u8, naga::ResourceBinding, BindingKind)> {
    let groups = (0..).zip(kernel.program.groups).filter_map(|(index, group)| Some((index, (*group)?)));
    let slots = groups.flat_map(|(group, layout)| {
        (0..).zip(layout.slots).map(move |(binding, &slot)| (naga::ResourceBinding { group, binding }, slot))
    });
    (0..).zip(slots).map(|(index, (binding, slot))| (index, binding, slot))
}

/// The vertex buffer layouts of a vertex shader. On Metal, the shader fetches its own attributes from them.
fn vertex_buffers(kernel: &EntryPoint) -> Vec<msl::VertexBufferMapping> {
    let (source, _) = render_pipelines().into_iter().find(|(_, stages)| name(&stages.vertex) == name(kernel)).unwrap();
    let attribute = |attribute: &wgpu::VertexAttribute| msl::AttributeMapping {
        shader_location: attribute.shader_location,
        offset: attribute.offset as u32,
        format: attribute.format,
    };
    let mapping = |(id, layout): (u32, wgpu::VertexBufferLayout)| {
        let end = layout.attributes.iter().map(|attribute| attribute.offset + attribute.format.size()).max().unwrap();
        let (stride, step_mode) = match layout.array_stride {
            0 => (end, msl::VertexBufferStepMode::Constant),
            stride => (stride, msl::VertexBufferStepMode::ByInstance),
        };
        let attributes = layout.attributes.iter().map(attribute).collect();
        msl::VertexBufferMapping { id, stride: stride as u32, step_mode, attributes }
    };
    (20..).zip(source.buffers().into_iter().flatten()).map(mapping).collect()
}

fn metal(kernel: &EntryPoint, module: &Module, info: &ModuleInfo) -> String {
    let target = |(index, binding, slot): (u8, _, BindingKind)| {
        let is_texture = matches!(slot, BindingKind::Image | BindingKind::Texels);
        let (buffer, texture) = ((!is_texture).then_some(index), is_texture.then_some(index));
        (binding, msl::BindTarget { buffer, texture, mutable: slot == BindingKind::Write, ..Default::default() })
    };
    let resources = msl::EntryPointResources {
        resources: bindings(kernel).map(target).collect(),
        sizes_buffer: Some(19),
        ..Default::default()
    };
    let restrict = BoundsCheckPolicy::Restrict;
    let options = msl::Options {
        lang_version: (3, 1),
        per_entry_point_map: [(kernel.entry.to_owned(), resources)].into(),
        fake_missing_bindings: false,
        bounds_check_policies: BoundsCheckPolicies {
            index: restrict,
            buffer: restrict,
            image_load: restrict,
            binding_array: BoundsCheckPolicy::Unchecked,
        },
        ..Default::default()
    };
    let stage = module.entry_points[0].stage;
    let pipeline = msl::PipelineOptions {
        entry_point: Some((stage, kernel.entry.to_owned())),
        vertex_pulling_transform: true,
        vertex_buffer_mappings: if stage == ShaderStage::Vertex { vertex_buffers(kernel) } else { Vec::new() },
        ..Default::default()
    };
    let (source, written) = msl::write_string(module, info, &options, &pipeline).unwrap();
    assert!(written.entry_point_names[0].is_ok(), "{}: {:?}", name(kernel), written.entry_point_names);
    source
}

/// The HLSL source, preceded by a comment that names its entry point and profile.
fn direct3d(kernel: &EntryPoint, module: &Module, info: &ModuleInfo) -> String {
    let target = |register: u8| hlsl::BindTarget { register: register.into(), ..Default::default() };
    let options = hlsl::Options {
        shader_model: hlsl::ShaderModel::V6_0,
        binding_map: bindings(kernel).map(|(index, binding, _)| (binding, target(index))).collect(),
        fake_missing_bindings: false,
        special_constants_binding: Some(target(19)),
        ..Default::default()
    };
    let mut source = String::new();
    let written = hlsl::Writer::new(&mut source, &options, &Default::default()).write(module, info, None).unwrap();
    let profile = match module.entry_points[0].stage {
        ShaderStage::Vertex => "vs_6_0",
        ShaderStage::Fragment => "ps_6_0",
        _ => "cs_6_0",
    };
    format!("// {} {profile}\n{source}", written.entry_point_names[0].as_ref().unwrap())
}

#[test]
fn every_variant_validates_and_translates_to_spirv_msl_and_hlsl() {
    for kernel in all_kernels() {
        let (module, info) = specialise(&kernel);
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        assert!(metal(&kernel, &module, &info).contains(kernel.entry));
        assert!(direct3d(&kernel, &module, &info).contains(kernel.entry));
    }
}

#[test]
#[ignore = "scripts/compilers/run calls it"]
fn writes_the_translations() {
    let folder = std::env::var("SEGCLIP_SHADER_DIR").expect("SEGCLIP_SHADER_DIR names the folder to write to");
    let write = |file: String, kernel: &EntryPoint| {
        let (module, info) = specialise(kernel);
        for (extension, source) in
            [("metal", metal(kernel, &module, &info)), ("hlsl", direct3d(kernel, &module, &info))]
        {
            let path = Path::new(&folder).join(&file).with_extension(extension);
            std::fs::write(path, format!("{source}// {}\n", name(kernel))).unwrap();
        }
    };
    let kernels = covering_kernels();
    for (index, kernel) in kernels.iter().enumerate() {
        write(format!("{}-{index}", kernel.entry), kernel);
    }

    // A known fault, which shows that the Metal check can fail.
    let sound = kernels.iter().find(|kernel| kernel.entry == "clip_list").unwrap();
    let source = sound.program.source.replace("span.missed || crossings.missed", "span.missed | crossings.missed");
    let program =
        Box::leak(Box::new(crate::gpu::program::Program { name: "faulty", source: source.leak(), ..*sound.program }));
    write("faulty".into(), &EntryPoint { program, ..sound.clone() });
}
