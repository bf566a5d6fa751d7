//! Tests of the shaders that need no adapter. They parse every program with naga, and inspect or translate the result.

mod browser;
mod fxc;
mod layouts;
mod translations;
mod variants;
mod workgroup_memory;

use std::{collections::HashMap, sync::LazyLock};

use naga::{
    Module,
    back::pipeline_constants::process_overrides,
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

use self::variants::{all_kernels, name};
use crate::gpu::program::EntryPoint;

/// The validated module of each program, by its name.
static MODULES: LazyLock<HashMap<&str, (Module, ModuleInfo)>> = LazyLock::new(|| {
    let sources: HashMap<_, _> =
        all_kernels().iter().map(|kernel| (kernel.program.name, kernel.program.source)).collect();
    sources.into_iter().map(|(name, source)| (name, parse_and_validate(source))).collect()
});

fn parse(source: &str) -> Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

fn parse_and_validate(source: &str) -> (Module, ModuleInfo) {
    let module = parse(source);
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source))))
}

/// A module with just this kernel, and its constants filled in.
fn specialise(kernel: &EntryPoint) -> (Module, ModuleInfo) {
    let mut uncached = None;
    let (module, info) =
        MODULES.get(kernel.program.name).unwrap_or_else(|| uncached.insert(parse_and_validate(kernel.program.source)));
    let stage = module.entry_points.iter().find(|entry| entry.name == kernel.entry).expect(kernel.entry).stage;
    let constants = kernel.constants.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let (module, info) = process_overrides(module, info, Some((stage, kernel.entry)), &constants)
        .unwrap_or_else(|error| panic!("{}: {error:?}", name(kernel)));
    (module.into_owned(), info.into_owned())
}

#[test]
fn every_entry_point_has_a_variant() {
    let kernels = all_kernels();
    for (program, (module, _)) in MODULES.iter() {
        for entry in &module.entry_points {
            let used = kernels.iter().any(|kernel| kernel.program.name == *program && kernel.entry == entry.name);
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
