//! Records the compute passes that turn a layer's records into a camera's strokes.
//!
//! The records are ranked by their keys, and each is built into a stroke at its rank. If the layer has polylines, the strokes are
//! then simplified, compacted, and connected to their neighbours. Strokes that do not fit one binding take several buffers.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    LayerCamera,
    camera::{StrokeArgs, StrokeBuffer, StrokeDraw},
    pipeline::with_stroke,
    requirements::Requirements,
    stroke::StrokeFormat,
};
use crate::{
    Error,
    gpu::{
        Clipper,
        bind_group::CachedBindGroup,
        device::{
            BindingKind::{Read, Uniform, Write},
            GroupLayout, begin_compute_pass,
        },
        growable::GrowableBuffer,
        program::{EntryPoint, Program},
        staging::Staging,
        tuning::MIN_WORKGROUP,
    },
    kernel::{Output, OutputPart},
    slots::get_or_default,
    view::{PixelScale, View},
};

/// As in `order.wgsl`.
const BLOCK_WORDS: u64 = 256;
/// Enough for `connect.wgsl` to look back from the first stroke that a buffer draws.
const HALO: u32 = 64;
/// `simplify.wgsl` keeps an index in 8 bits, and needs this much workgroup memory for each stroke of its tile.
const MAX_TILE_SIZE: u32 = 256;
const TILE_BYTES_PER_STROKE: u32 = 9;
/// Simplification may move a line this many times as far in depth as on screen.
const DEPTH_SLACK: f64 = 4.0;

const ORDER_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Write]);
const RECORDS_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Read, Read, Read, Read]);
const READ_GROUP: GroupLayout = GroupLayout::compute(&[Read]);
const WRITE_GROUP: GroupLayout = GroupLayout::compute(&[Write]);
const RESULT_GROUP: GroupLayout = GroupLayout::compute(&[Read, Write]);

pub(crate) static RANK: Program = Program {
    name: "rank",
    source: with_stroke!("draw/order", "draw/rank"),
    groups: &[Some(ORDER_GROUP), Some(WRITE_GROUP)],
};
static BUILD_PLAIN: Program = Program {
    name: "build_plain",
    source: with_stroke!("draw/stored_plain", "draw/order", "draw/piece_tags", "draw/mesh_edges", "draw/build"),
    groups: &[Some(ORDER_GROUP), Some(RECORDS_GROUP), Some(WRITE_GROUP)],
};
pub(crate) static BUILD_FULL: Program = Program {
    name: "build_full",
    source: with_stroke!("draw/stored_full", "draw/order", "draw/piece_tags", "draw/mesh_edges", "draw/build"),
    groups: BUILD_PLAIN.groups,
};
static POLYLINES_PLAIN: Program = Program {
    name: "polylines_plain",
    source: with_stroke!("draw/stored_plain", "draw/order", "draw/polyline", "draw/simplify", "draw/connect"),
    groups: &[Some(ORDER_GROUP), Some(READ_GROUP), Some(RESULT_GROUP)],
};
static POLYLINES_FULL: Program = Program {
    name: "polylines_full",
    source: with_stroke!("draw/stored_full", "draw/order", "draw/polyline", "draw/simplify", "draw/connect"),
    groups: POLYLINES_PLAIN.groups,
};

/// The entry points that mark records, rank them, and build strokes.
pub(crate) fn build_entry_points(format: StrokeFormat) -> [EntryPoint; 3] {
    let program: &Program = if format == StrokeFormat::Plain { &BUILD_PLAIN } else { &BUILD_FULL };
    [
        program.entry_point("mark_records"),
        RANK.entry_point("rank_keys").with("RANKS_KEPT_STROKES", false),
        program.entry_point("build_strokes"),
    ]
}

/// Those that simplify strokes, rank the kept ones, compact them, and connect them.
pub(crate) fn polyline_entry_points(format: StrokeFormat, tile_size: u32) -> [EntryPoint; 4] {
    let program: &Program = if format == StrokeFormat::Plain { &POLYLINES_PLAIN } else { &POLYLINES_FULL };
    let own = |entry: &'static str| program.entry_point(entry).with("TILE_SIZE", tile_size);
    [own("simplify"), RANK.entry_point("rank_keys"), own("compact"), own("connect")]
        .map(|entry| entry.with("RANKS_KEPT_STROKES", true))
}

/// `PixelScale` in `stroke.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PixelScaleUniform {
    pub distance: [f32; 3],
    pub scale_factor: f32,
    pub pixels_per_unit: f32,
    pub depth_per_pixel: f32,
    pub padding: [u32; 2],
}

/// `BuildParams` in `order.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BuildParams {
    pub scale: PixelScaleUniform,
    pub depth_unit: [f32; 2],
    pub tolerance: f32,
    pub record_blocks: u32,
    pub kept_blocks: u32,
    pub buffer: u32,
    pub buffer_count: u32,
    pub capacity: u32,
    pub halo: u32,
    pub tile_size: u32,
    pub first_object_key: u32,
    pub sample_offset: f32,
    pub depth_step: f32,
    pub padding: [u32; 3],
}

/// What a frame's strokes are made from.
pub(crate) struct StrokeInputs<'a> {
    /// The records for `view`, and the pieces that hidden-line removal has left of meshes. Together they are at most
    /// `segment_count`.
    pub output: &'a Output,
    pub pieces: &'a [&'a Output],
    pub view: &'a View,
    pub segment_count: u32,
    /// A `GpuStyle` for each instance, and the `SegmentAttributes` that those refer to.
    pub styles: &'a wgpu::Buffer,
    pub attributes: &'a wgpu::Buffer,
    /// Every key is below this, which is at most [`max_keys`]. Those of the pieces come first.
    pub key_count: u64,
    pub first_object_key: u32,
    pub requirements: &'a Requirements,
    /// How far simplification may move a line, in pixels.
    pub tolerance: f32,
}

pub(crate) fn max_keys(Clipper { limits, .. }: &Clipper) -> u64 {
    (limits.binding_bytes / (4 * (1 + 2 * BLOCK_WORDS))).min(limits.workgroups.into()) * 32 * BLOCK_WORDS
}

/// The bits and ranks of `order.wgsl`.
#[derive(Debug)]
struct RankBitset {
    buffer: GrowableBuffer,
    group: CachedBindGroup,
}

impl RankBitset {
    fn new() -> Self {
        Self {
            buffer: GrowableBuffer::new("order", BufferUsages::STORAGE | BufferUsages::COPY_DST),
            group: CachedBindGroup::default(),
        }
    }

    fn blocks_for(key_count: u64) -> u32 {
        key_count.div_ceil(32 * BLOCK_WORDS).max(1) as u32
    }

    /// Clears this many blocks, and gives their bind group.
    fn clear(
        &mut self,
        clipper: &Clipper,
        encoder: &mut wgpu::CommandEncoder,
        params: &wgpu::Buffer,
        blocks: u32,
    ) -> Result<wgpu::BindGroup, Error> {
        let buffer: &wgpu::Buffer =
            self.buffer.get(clipper, (4 * u64::from(blocks) * (1 + 2 * BLOCK_WORDS)) as usize)?;
        encoder.clear_buffer(buffer, 0, Some(4 * u64::from(blocks) * (1 + BLOCK_WORDS)));
        self.group.get(clipper, ORDER_GROUP, [params, buffer]).cloned()
    }
}

/// The scratch memory of the passes, which all cameras of a layer share.
#[derive(Debug)]
pub(crate) struct StrokeBuilder {
    clipper: Clipper,
    tile_size: u32,
    staging: Staging,
    params: wgpu::Buffer,
    record_order: RankBitset,
    kept_order: RankBitset,
    /// The strokes before they are simplified.
    built: GrowableBuffer,
    write_built_group: CachedBindGroup,
    read_built_group: CachedBindGroup,
    /// One for each part of the output.
    records_groups: Vec<CachedBindGroup>,
}

impl StrokeBuilder {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        let limits: wgpu::Limits = clipper.device.raw.limits();
        let tile_size: u32 = (limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x))
            .min(limits.max_compute_workgroup_storage_size / TILE_BYTES_PER_STROKE);
        let params_usage: BufferUsages = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        Ok(Self {
            clipper: clipper.clone(),
            tile_size: 1 << tile_size.min(MAX_TILE_SIZE).ilog2(),
            staging: Staging::new(&clipper.device),
            params: clipper.device.buffer("view", size_of::<BuildParams>() as u64, params_usage)?,
            record_order: RankBitset::new(),
            kept_order: RankBitset::new(),
            built: GrowableBuffer::new("strokes", BufferUsages::STORAGE),
            write_built_group: CachedBindGroup::default(),
            read_built_group: CachedBindGroup::default(),
            records_groups: Vec::new(),
        })
    }

    /// The entry points that a frame runs for these objects.
    pub fn entry_points(&self, requirements: &Requirements) -> Vec<EntryPoint> {
        let mut entry_points: Vec<EntryPoint> = build_entry_points(requirements.format()).into();
        if requirements.has_polylines() {
            entry_points.extend(polyline_entry_points(requirements.format(), self.tile_size));
        }
        entry_points
    }

    fn params(&self, inputs: &StrokeInputs<'_>, camera: &LayerCamera) -> BuildParams {
        let limits = self.clipper.limits;
        let fitting = (limits.binding_bytes / inputs.requirements.format().bytes() as u64) as u32;
        let capacity: u32 = fitting.min(limits.workgroups * self.tile_size.min(MIN_WORKGROUP));
        let needs_halo: bool = inputs.requirements.has_polylines() && inputs.segment_count > capacity;
        let halo: u32 = if needs_halo { HALO.min(capacity / 4) } else { 0 };
        let scale: PixelScale = inputs.view.pixel_scale();
        // A uniform must not hold an infinity.
        let finite = |value: f64| if value.is_nan() { 0.0 } else { value.clamp(-1e30, 1e30) as f32 };
        BuildParams {
            scale: PixelScaleUniform {
                distance: scale.distance.to_array().map(finite),
                scale_factor: finite(scale.scale_factor),
                pixels_per_unit: finite(scale.pixels_per_unit),
                depth_per_pixel: finite(scale.depth_per_pixel),
                padding: [0; 2],
            },
            depth_unit: match camera.target.depth {
                Some(_) => (DEPTH_SLACK * scale.depth_per_pixel_by_depth).to_array().map(finite),
                None => [1e30, 0.0],
            },
            tolerance: inputs.tolerance,
            record_blocks: RankBitset::blocks_for(inputs.key_count),
            kept_blocks: RankBitset::blocks_for(inputs.segment_count.min(capacity).into()),
            buffer: 0,
            buffer_count: inputs.segment_count.saturating_sub(halo).div_ceil(capacity - 2 * halo).max(1),
            capacity,
            halo,
            tile_size: self.tile_size,
            first_object_key: inputs.first_object_key,
            sample_offset: camera.target.sample_offset(),
            depth_step: camera.target.depth_step(),
            padding: [0; 3],
        }
    }

    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        inputs: &StrokeInputs<'_>,
        camera: &mut LayerCamera,
    ) -> Result<(), Error> {
        self.staging.next_frame();
        let clipper: &Clipper = &inputs.output.clipper;
        let params: BuildParams = self.params(inputs, camera);
        let format: StrokeFormat = inputs.requirements.format();
        let has_polylines: bool = inputs.requirements.has_polylines();
        let [mark, rank, build] = build_entry_points(format).map(|entry| clipper.pipeline(&entry));
        let [mark, rank, build]: [wgpu::ComputePipeline; 3] = [mark?, rank?, build?];

        let args: wgpu::Buffer =
            camera.args.get(clipper, 2 * params.buffer_count as usize * size_of::<StrokeArgs>())?.clone();
        let args_group: wgpu::BindGroup = camera.args_group.get(clipper, WRITE_GROUP, [&args])?.clone();
        let order_group: wgpu::BindGroup =
            self.record_order.clear(clipper, encoder, &self.params, params.record_blocks)?;
        let buffer_bytes: usize = inputs.segment_count.min(params.capacity) as usize * format.bytes();
        let built: wgpu::Buffer = self.built.get(clipper, if has_polylines { buffer_bytes } else { 0 })?.clone();
        let write_built_group: wgpu::BindGroup = self.write_built_group.get(clipper, WRITE_GROUP, [&built])?.clone();
        let read_built_group: wgpu::BindGroup = self.read_built_group.get(clipper, READ_GROUP, [&built])?.clone();
        camera.buffers.resize_with(params.buffer_count as usize, StrokeBuffer::default);

        let mut draws: Vec<StrokeDraw> = Vec::new();
        for (index, buffer) in (0..).zip(&mut camera.buffers) {
            let built_args = u64::from(2 * index) * size_of::<StrokeArgs>() as u64;
            let kept_args: u64 = built_args + size_of::<StrokeArgs>() as u64;
            let count: u32 = (inputs.segment_count - index * (params.capacity - 2 * params.halo)).min(params.capacity);
            let draw: StrokeDraw = buffer.reserve(
                clipper,
                count as usize * format.bytes(),
                if has_polylines { kept_args } else { built_args },
            )?;
            self.staging.write(
                encoder,
                &self.params,
                0,
                bytemuck::bytes_of(&BuildParams { buffer: index, ..params }),
            )?;
            let kept_group: Option<wgpu::BindGroup> = has_polylines
                .then(|| self.kept_order.clear(clipper, encoder, &self.params, params.kept_blocks))
                .transpose()?;
            let result_group: &wgpu::BindGroup = match has_polylines {
                true => buffer.write_group.get(clipper, RESULT_GROUP, [&args, &draw.strokes])?,
                false => buffer.write_group.get(clipper, WRITE_GROUP, [&draw.strokes])?,
            };
            let build_group: &wgpu::BindGroup = if has_polylines { &write_built_group } else { result_group };

            let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
            pass.set_bind_group(0, &order_group, &[]);
            if index == 0 {
                self.dispatch_over_records(&mut pass, &mark, inputs, build_group)?;
                pass.set_pipeline(&rank);
                pass.set_bind_group(1, &args_group, &[]);
                pass.dispatch_workgroups(params.record_blocks, 1, 1);
            }
            self.dispatch_over_records(&mut pass, &build, inputs, build_group)?;

            if let Some(kept_group) = kept_group {
                let [simplify, rank, compact, connect] =
                    polyline_entry_points(format, self.tile_size).map(|entry| clipper.pipeline(&entry));
                pass.set_pipeline(&simplify?);
                pass.set_bind_group(0, &kept_group, &[]);
                pass.set_bind_group(1, &read_built_group, &[]);
                pass.set_bind_group(2, result_group, &[]);
                pass.dispatch_workgroups_indirect(&args, built_args + offset_of!(StrokeArgs, by_tile) as u64);

                pass.set_pipeline(&rank?);
                pass.set_bind_group(1, &args_group, &[]);
                pass.dispatch_workgroups(params.kept_blocks, 1, 1);

                pass.set_pipeline(&compact?);
                pass.set_bind_group(1, &read_built_group, &[]);
                pass.set_bind_group(2, result_group, &[]);
                pass.dispatch_workgroups_indirect(&args, built_args + offset_of!(StrokeArgs, by_stroke) as u64);

                pass.set_pipeline(&connect?);
                pass.dispatch_workgroups_indirect(&args, kept_args + offset_of!(StrokeArgs, by_stroke) as u64);
            }
            draws.push(draw);
        }
        camera.finish_prepare(&mut self.staging, encoder, inputs.view, inputs.requirements, args, draws)
    }

    fn dispatch_over_records(
        &mut self,
        pass: &mut wgpu::ComputePass<'_>,
        pipeline: &wgpu::ComputePipeline,
        inputs: &StrokeInputs<'_>,
        strokes_group: &wgpu::BindGroup,
    ) -> Result<(), Error> {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(2, strokes_group, &[]);
        let placeholder: &wgpu::Buffer = &self.clipper.placeholders.read;
        let outputs = [inputs.output].into_iter().chain(inputs.pieces.iter().copied());
        for (index, part) in outputs.flat_map(Output::parts).enumerate() {
            let joints: &wgpu::Buffer = part.joints.as_ref().map_or(placeholder, |joints| &joints.buffer);
            let buffers: [&wgpu::Buffer; 6] = [
                part.args(),
                part.records(),
                part.details().unwrap_or(placeholder),
                joints,
                inputs.styles,
                inputs.attributes,
            ];
            pass.set_bind_group(
                1,
                get_or_default(&mut self.records_groups, index).get(&self.clipper, RECORDS_GROUP, buffers)?,
                &[],
            );
            pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET);
        }
        Ok(())
    }
}
