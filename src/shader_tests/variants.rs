//! Every pipeline that the library can make, and a few that stand for them all.

use std::collections::HashSet;

use crate::{
    Stage,
    draw::variant::{Reading, Surface},
    gpu::{
        chunks::{Access, Fetch},
        device::{Group, Slot},
        joints::Linking,
        kernels::{Kernel, Program, snapshot_kernel, with_method},
        mirror::PATCH,
        options::Form,
        shape::{Medium, Shape, Sharing, Step, Variant},
    },
    hidden::kernel::{hide_kernels, receipt_kernel},
    layer::dresser::layer_kernels,
    scene::kernels::{cluster_kernel, instance_kernels, steps},
    view::ViewVariant,
};

pub const GPU: Shape = Shape::Dense { workgroup: 256 };

/// The public source, as a user calls it.
static OWN: Program = Program {
    name: "own",
    source: concat!(
        with_method!(),
        "@group(0) @binding(0) var<uniform> view: SegclipView;
        @group(0) @binding(1) var<storage, read_write> records: array<SegclipRecord>;
        @compute @workgroup_size(64) fn own(@builtin(global_invocation_id) id: vec3u) {
            let result = segclip_segment(view, records[id.x].start, records[id.x].end);
            records[id.x] = SegclipRecord(result.start, u32(result.visible), result.end, result.cuts);
        }"
    ),
    groups: &[Some(Group::compute(&[Slot::Uniform, Slot::Write]))],
};

/// The benchmark's own, which every adapter with timestamps must compile.
static STAMP: Program = Program {
    name: "stamp",
    source: include_str!("../bin/segclip/trials/bench/stamp.wgsl"),
    groups: &[Some(Group::compute(&[Slot::Write]))],
};

fn accesses(shape: Shape) -> Vec<Access> {
    let access = |medium, fetch, sharing| Access { medium, fetch, sharing };
    let mut all = Vec::new();
    for fetch in [Fetch::Strided, Fetch::Indexed] {
        all.push(access(Medium::Buffer, fetch, Sharing::List));
        all.push(access(shape.medium(), fetch, if shape == GPU { Sharing::Strip } else { Sharing::List }));
    }
    all.extend((shape != GPU).then(|| access(Medium::Texture, Fetch::Packed, Sharing::List)));
    all
}

pub fn readings() -> impl Iterator<Item = Reading> {
    Reading::OF_PENS.into_iter().chain([Reading::Even, Reading::Rich])
}

/// On default limits.
pub fn all_kernels() -> Vec<Kernel> {
    let mut kernels = vec![snapshot_kernel(32), snapshot_kernel(16), OWN.kernel("own"), PATCH.kernel("scatter")];
    kernels.extend([receipt_kernel(), STAMP.kernel("stamp")]);
    kernels.extend(layer_kernels());
    kernels.extend(Linking::Distances.kernels(1));
    for (reading, bits) in readings().flat_map(|reading| (0..8).map(move |bits| (reading, bits))) {
        let [is_blended, is_deep, is_multisampled] = [1, 2, 4].map(|bit| bits & bit != 0);
        kernels.extend(reading.kernels(Surface { is_blended, is_deep, is_multisampled }));
    }
    let stages = [Stage::Perspective, Stage::Parallel, Stage::Homogeneous];
    let views =
        stages.into_iter().flat_map(|stage| (0..4).map(move |section_trios| ViewVariant { stage, section_trios }));
    for (view, shape) in views.flat_map(|view| [(view, GPU), (view, Shape::SOFTWARE)]) {
        kernels.extend(hide_kernels(view));
        for form in [Form::Plain, Form::Detailed, Form::Packed] {
            let variant = Variant { shape, medium: shape.medium(), view, form };
            for variant in [variant, Variant { medium: Medium::Buffer, ..variant }] {
                kernels.extend(instance_kernels(variant));
                kernels.extend(steps(shape, false).chain(steps(shape, true)).map(|step| cluster_kernel(variant, step)));
            }
            for access in accesses(shape) {
                let steps = [Step::Cull, Step::Clip, Step::Mark, Step::Scan, Step::Write];
                kernels.extend(steps.map(|step| access.kernel(Variant { medium: access.medium, ..variant }, step)));
                kernels.push(access.measure_kernel());
            }
        }
    }
    let mut seen = HashSet::new();
    kernels.retain(|kernel| seen.insert(name(kernel)));
    kernels
}

pub fn name(kernel: &Kernel) -> String {
    format!("{} {} {:?}", kernel.program.name, kernel.entry, kernel.constants)
}

/// For each entry point: every value of the view's constants, which no other constant's branch depends
/// on, and every combination of the others.
pub fn covering_kernels() -> Vec<Kernel> {
    let traits = |kernel: &Kernel| -> Vec<String> {
        let (view, others): (Vec<_>, Vec<_>) = kernel
            .constants
            .iter()
            .copied()
            .partition(|(name, _)| ["SEGCLIP_STAGE", "SEGCLIP_SECTION_TRIOS"].contains(name));
        let groups = view.into_iter().map(|constant| vec![constant]).chain([others]);
        groups.map(|constants| name(&Kernel { constants, ..kernel.clone() })).collect()
    };
    let all: Vec<_> = all_kernels().into_iter().map(|kernel| (traits(&kernel), kernel)).collect();
    let (mut covered, mut chosen) = (HashSet::new(), Vec::new());
    for wanted in [3, 2, 1] {
        for (traits, kernel) in &all {
            if traits.iter().filter(|&one| !covered.contains(one)).count() >= wanted {
                covered.extend(traits.iter().cloned());
                chosen.push(kernel.clone());
            }
        }
    }
    chosen
}
