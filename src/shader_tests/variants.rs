//! Lists every shader variant that the library can compile, and picks a small subset that reaches all their branches.

use std::collections::HashSet;

use crate::{
    Stage,
    draw::{
        builder::{build_entry_points, polyline_entry_points},
        pipeline::{RenderStages, StrokeOrigin, TargetTraits},
        stroke::StrokeFormat,
    },
    gpu::{
        device::{BindingKind, GroupLayout},
        device_table::PATCH,
        program::{EntryPoint, Program},
        tuning::{StorageKind, WorkgroupLayout},
    },
    hidden::kernel::hide_kernels,
    kernel::{
        chunks::{FetchMode, InputAccess},
        joints::JointInfo,
        options::RecordFormat,
        programs::{snapshot_kernel, with_method},
        variant::{ClipStep, ClipVariant, VertexSharing},
    },
    layer::{exact_hiding::piece_entry_points, gather::gather_entry_points},
    scene::{
        kernels::{cluster_kernel, instance_kernels, steps},
        slab::Precision,
    },
    view::ViewVariant,
};

/// The workgroup layout of a hardware GPU.
const GPU_LAYOUT: WorkgroupLayout = WorkgroupLayout::Dense { workgroup: 256 };

/// A kernel that calls the public WGSL source, as an app's would.
static APP_KERNEL: Program = Program {
    name: "app_kernel",
    source: concat!(
        with_method!(),
        "@group(0) @binding(0) var<uniform> view: SegclipView;
        @group(0) @binding(1) var<storage, read_write> records: array<SegclipRecord>;
        @compute @workgroup_size(64) fn app_kernel(@builtin(global_invocation_id) id: vec3u) {
            let result = segclip_segment(view, records[id.x].start, records[id.x].end);
            records[id.x] = SegclipRecord(result.start, u32(result.visible), result.end, result.cuts);
        }"
    ),
    groups: &[Some(GroupLayout::compute(&[BindingKind::Uniform, BindingKind::Write]))],
};

/// The benchmark's timestamp pass, which every adapter with timestamp queries must compile.
static STAMP: Program = Program {
    name: "stamp",
    source: include_str!("../../shaders/trials/stamp.wgsl"),
    groups: &[Some(GroupLayout::compute(&[BindingKind::Write]))],
};

/// The ways in which the clipping kernel can read its input under this layout.
fn accesses(layout: WorkgroupLayout) -> Vec<InputAccess> {
    let access = |storage_kind, fetch, sharing| InputAccess { storage_kind, fetch, sharing };
    let mut all = Vec::new();
    for fetch in [FetchMode::Strided, FetchMode::Indexed] {
        all.push(access(StorageKind::Buffer, fetch, VertexSharing::List));
        all.push(access(
            layout.storage_kind(),
            fetch,
            if layout == GPU_LAYOUT { VertexSharing::Strip } else { VertexSharing::List },
        ));
    }
    if layout != GPU_LAYOUT {
        all.push(access(StorageKind::Texture, FetchMode::Packed, VertexSharing::List));
    }
    all
}

/// The stages of every render pipeline, and what it reads.
pub fn render_pipelines() -> Vec<(StrokeOrigin, RenderStages)> {
    let of_layers = [StrokeOrigin::SeparatePlainStrokes, StrokeOrigin::PlainStrokes, StrokeOrigin::FullStrokes];
    let mut all = Vec::new();
    for source in StrokeOrigin::OF_PENS.into_iter().chain(of_layers) {
        for bits in 0..8 {
            let [is_blended, has_depth, is_multisampled] = [1, 2, 4].map(|bit| bits & bit != 0);
            all.push((source, source.stages(TargetTraits { is_blended, has_depth, is_multisampled })));
        }
    }
    all
}

/// Every distinct variant of every entry point, on a device with wgpu's default limits.
pub fn all_kernels() -> Vec<EntryPoint> {
    let mut kernels = vec![
        snapshot_kernel(32),
        snapshot_kernel(16),
        APP_KERNEL.entry_point("app_kernel"),
        PATCH.entry_point("scatter"),
    ];
    kernels.push(STAMP.entry_point("stamp"));
    kernels.extend(gather_entry_points());
    kernels.extend(piece_entry_points());
    for format in [StrokeFormat::Plain, StrokeFormat::Full] {
        kernels.extend(build_entry_points(format));
        kernels.extend(polyline_entry_points(format, 256));
    }
    kernels.extend(JointInfo::Distances.kernels(1));
    kernels.extend(render_pipelines().into_iter().flat_map(|(_, stages)| [stages.vertex, stages.fragment]));
    let stages = [Stage::Perspective, Stage::Parallel, Stage::Homogeneous];
    let views =
        stages.into_iter().flat_map(|stage| (0..4).map(move |section_trios| ViewVariant { stage, section_trios }));
    for (view, layout) in views.flat_map(|view| [(view, GPU_LAYOUT), (view, WorkgroupLayout::SOFTWARE)]) {
        kernels.extend(hide_kernels(view));
        for format in [RecordFormat::Plain, RecordFormat::Detailed, RecordFormat::Packed] {
            let variant = ClipVariant { layout, storage_kind: layout.storage_kind(), view, format };
            for variant in [variant, ClipVariant { storage_kind: StorageKind::Buffer, ..variant }] {
                kernels.extend(instance_kernels(variant));
                kernels.extend(
                    steps(layout, Precision::Single, false)
                        .chain(steps(layout, Precision::Single, true))
                        .map(|step| cluster_kernel(variant, step, Precision::Single)),
                );
            }
            // Only a layer has slabs of double precision, or of edges.
            if format == RecordFormat::Detailed {
                let variant = ClipVariant { storage_kind: StorageKind::Buffer, ..variant };
                for precision in [Precision::Double, Precision::SingleWithWings] {
                    let steps = steps(layout, precision, false).chain(steps(layout, precision, true));
                    kernels.extend(steps.map(|step| cluster_kernel(variant, step, precision)));
                }
            }
            for access in accesses(layout) {
                let steps = [ClipStep::Cull, ClipStep::Clip, ClipStep::Mark, ClipStep::Scan, ClipStep::Write];
                kernels.extend(
                    steps.map(|step| access.kernel(ClipVariant { storage_kind: access.storage_kind, ..variant }, step)),
                );
                kernels.push(access.measure_kernel());
            }
        }
    }
    let mut seen = HashSet::new();
    kernels.retain(|kernel| seen.insert(name(kernel)));
    kernels
}

/// Identifies a variant by its program, its entry point and its constants.
pub fn name(kernel: &EntryPoint) -> String {
    format!("{} {} {:?}", kernel.program.name, kernel.entry, kernel.constants)
}

/// A subset of the variants that reaches every branch. For each entry point, it has every value of each of the view's
/// constants, and every combination of the other constants. That suffices because no branch on another constant depends
/// on the view's.
pub fn covering_kernels() -> Vec<EntryPoint> {
    let requirements_of = |kernel: &EntryPoint| -> Vec<String> {
        let (view, others): (Vec<_>, Vec<_>) = kernel
            .constants
            .iter()
            .copied()
            .partition(|(name, _)| ["SEGCLIP_STAGE", "SEGCLIP_SECTION_TRIOS"].contains(name));
        let groups = view.into_iter().map(|constant| vec![constant]).chain([others]);
        groups.map(|constants| name(&EntryPoint { constants, ..kernel.clone() })).collect()
    };
    let all: Vec<_> = all_kernels().into_iter().map(|kernel| (requirements_of(&kernel), kernel)).collect();
    let mut covered = HashSet::new();
    let mut chosen = Vec::new();
    // A greedy set cover: the variants that meet the most new requirements are taken first.
    for min_new in [3, 2, 1] {
        for (requirements, kernel) in &all {
            if requirements.iter().filter(|&requirement| !covered.contains(requirement)).count() >= min_new {
                covered.extend(requirements.iter().cloned());
                chosen.push(kernel.clone());
            }
        }
    }
    chosen
}
