//! Records the dispatches that copy the app's buffers into a layer's slabs and attributes, in each frame.
//!
//! All later passes then treat those lines as they do the host's. `gather.wgsl` has the kernels.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    buffer_lines::BufferLines,
    geometry::{Geometry, LineStorage},
    objects::Objects,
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
    kernel::programs::with_method,
    ranges::ranges,
    scene::GatherTarget,
    slots::get_or_default,
};

/// `CLUSTER_SEGMENTS` in `types.wgsl`.
const RUN: u32 = 256;
/// The size of `RunLength` in `gather_attributes.wgsl`.
pub(crate) const RUN_LENGTH_BYTES: usize = 8;

pub(super) const INPUT_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read]);
const OUTPUT_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Write, Write]);

pub(crate) static GATHER: Program = Program {
    name: "gather",
    source: with_method!("kernel/cull/workgroup_bounds", "scene/types", "layer/buffer", "layer/gather"),
    groups: &[Some(INPUT_GROUP), Some(OUTPUT_GROUP)],
};
pub(crate) static GATHER_ATTRIBUTES: Program = Program {
    name: "gather_attributes",
    source: with_method!("scene/types", "draw/attributes", "layer/buffer", "layer/gather_attributes"),
    groups: GATHER.groups,
};

/// Those that gather segments, gather colours and widths, measure runs for dashes, and write dash phases.
pub(crate) fn gather_entry_points() -> [EntryPoint; 4] {
    let attributes = |entry: &'static str| GATHER_ATTRIBUTES.entry_point(entry);
    [
        GATHER.entry_point("gather_segments"),
        attributes("gather_attributes"),
        attributes("measure_runs"),
        attributes("write_phases"),
    ]
}

/// `GatherParams` in `buffer.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GatherParams {
    pub first_position_word: u32,
    pub stride_words: u32,
    pub vertex_count: u32,
    pub color_offset: i32,
    pub width_offset: i32,
    pub index_bytes: u32,
    pub first_index: u32,
    pub advance: u32,
    pub first_source: u32,
    pub end_source: u32,
    pub first_output: u32,
    pub first_row: u32,
    pub dash_period: f32,
}

impl GatherParams {
    fn new(lines: &BufferLines) -> Self {
        Self {
            first_position_word: lines.vertices.first_byte / 4,
            stride_words: lines.vertices.stride / 4,
            vertex_count: lines.vertices.count,
            color_offset: lines.colors_at.unwrap_or(0) / 4,
            width_offset: lines.widths_at.unwrap_or(0) / 4,
            index_bytes: lines.indices.as_ref().map_or(0, |indices| indices.stride),
            first_index: lines.indices.as_ref().map_or(0, |indices| indices.first_byte / indices.stride),
            advance: lines.traits.topology.advance(),
            end_source: lines.segment_count,
            ..Self::zeroed()
        }
    }
}

/// The scratch memory of those dispatches.
#[derive(Debug)]
pub(super) struct Gatherer {
    staging: Staging,
    params: wgpu::Buffer,
    run_lengths: GrowableBuffer,
    attributes_group: CachedBindGroup,
}

/// One compute pass, with its own parameters.
struct GatherPass<'a> {
    params: GatherParams,
    groups: [&'a wgpu::BindGroup; 2],
    dispatches: &'a [(&'a EntryPoint, u32)],
}

impl Gatherer {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        let params_bytes: u64 = size_of::<GatherParams>().next_multiple_of(16) as u64;
        Ok(Self {
            staging: Staging::new(&clipper.device),
            params: clipper.device.buffer(
                "gather parameters",
                params_bytes,
                BufferUsages::UNIFORM | BufferUsages::COPY_DST,
            )?,
            run_lengths: GrowableBuffer::new("run lengths", BufferUsages::STORAGE),
            attributes_group: CachedBindGroup::default(),
        })
    }

    /// The slabs and the attributes must have been sent, so that this writes over what the host has there.
    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        objects: &mut Objects,
        attributes: &wgpu::Buffer,
    ) -> Result<(), Error> {
        self.staging.next_frame();
        let Objects { clipper, geometries, buffer_geometries, .. } = objects;
        let Some(longest) = buffer_geometries.iter().map(|&number| geometries[number].segment_count).max() else {
            return Ok(());
        };
        let run_lengths: &wgpu::Buffer =
            self.run_lengths.get(clipper, longest.div_ceil(RUN) as usize * RUN_LENGTH_BYTES)?;
        let attributes_group: wgpu::BindGroup =
            self.attributes_group.get(clipper, OUTPUT_GROUP, [&self.params, attributes, run_lengths])?.clone();
        let [gather_segments, gather_attributes, measure_runs, write_phases]: [EntryPoint; 4] = gather_entry_points();

        for &number in buffer_geometries.iter() {
            let Geometry { source: LineStorage::Buffer(lines), stored, attributes, .. } = &mut geometries[number]
            else {
                continue;
            };
            let Some(input_group) = lines.input_group().cloned() else { continue };
            let common = GatherParams::new(lines);
            let targets = stored.gather_targets().iter().filter(|target| target.sources.start < common.end_source);
            for (index, target) in targets.enumerate() {
                let Some([words, rows]) = stored.gather_buffers(target) else { continue };
                let GatherTarget { sources, first_word, first_row, .. } = target.clone();
                let end_source: u32 = sources.end.min(common.end_source);
                let params = GatherParams {
                    first_source: sources.start,
                    end_source,
                    first_output: first_word,
                    first_row,
                    ..common
                };
                let group: &wgpu::BindGroup = get_or_default(&mut lines.target_groups, index).get(
                    clipper,
                    OUTPUT_GROUP,
                    [&self.params, &words, &rows],
                )?;
                let dispatches = &[(&gather_segments, (end_source - sources.start).div_ceil(RUN))];
                self.run(clipper, encoder, GatherPass { params, groups: [&input_group, group], dispatches })?;
            }

            for range in attributes.iter().filter(|range| !range.rows.is_empty()) {
                let common =
                    GatherParams { first_output: range.rows.start, dash_period: range.period.unwrap_or(0.0), ..common };
                let groups: [&wgpu::BindGroup; 2] = [&input_group, &attributes_group];
                for sources in ranges(common.end_source, clipper.limits.workgroups * MIN_WORKGROUP) {
                    let params = GatherParams { first_source: sources.start, end_source: sources.end, ..common };
                    let dispatches = &[(&gather_attributes, (sources.len() as u32).div_ceil(MIN_WORKGROUP))];
                    self.run(clipper, encoder, GatherPass { params, groups, dispatches })?;
                }
                if range.period.is_some() {
                    let by_run: u32 = common.end_source.div_ceil(RUN * MIN_WORKGROUP);
                    let dispatches = &[(&measure_runs, by_run), (&write_phases, by_run)];
                    self.run(clipper, encoder, GatherPass { params: common, groups, dispatches })?;
                }
            }
        }
        Ok(())
    }

    fn run(
        &mut self,
        clipper: &Clipper,
        encoder: &mut wgpu::CommandEncoder,
        work: GatherPass<'_>,
    ) -> Result<(), Error> {
        self.staging.write(encoder, &self.params, 0, bytemuck::bytes_of(&work.params))?;
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        for (index, group) in (0..).zip(work.groups) {
            pass.set_bind_group(index, group, &[]);
        }
        for &(entry_point, workgroups) in work.dispatches {
            pass.set_pipeline(&clipper.pipeline(entry_point)?);
            pass.dispatch_workgroups(workgroups, 1, 1);
        }
        Ok(())
    }
}
