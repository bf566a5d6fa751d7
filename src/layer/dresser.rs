//! Records the dispatches that rank a layer's records, and make a camera's strokes of them.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    camera::{Coat, LayerCamera, Ready, Sheet},
    looks::Looks,
};
use crate::{
    Error, ErrorKind,
    draw::variant::{EVEN_BYTES, RICH_BYTES, Reading},
    gpu::{
        Clipper,
        bind_group::CachedBindGroup,
        device::{
            BindingKind::{Read, Uniform, Write},
            GroupLayout, begin_compute_pass,
        },
        growable::GrowableBuffer,
        program::{EntryPoint, Program, wgsl},
        staging::Staging,
    },
    kernel::{Output, OutputPart, output::Rect},
    ranges::ranges,
    slots::get_or_default,
    view::{PixelScale, View},
};

/// As in `order.wgsl`.
const BLOCK_WORDS: u64 = 256;

const ORDER_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Read, Write]);
const RECORDS_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Read, Read]);
const SHEET_GROUP: GroupLayout = GroupLayout::compute(&[Read, Write]);
const DRAWS_GROUP: GroupLayout = GroupLayout::compute(&[Write]);

static RANK: Program = Program {
    name: "rank",
    source: wgsl!("kernel/record", "draw/look", "layer/order", "layer/rank"),
    groups: &[Some(ORDER_GROUP), None, Some(DRAWS_GROUP)],
};
pub(crate) static DRESS: Program = Program {
    name: "dress",
    source: wgsl!("kernel/record", "draw/look", "layer/order", "layer/dress"),
    groups: &[Some(ORDER_GROUP), Some(RECORDS_GROUP), Some(SHEET_GROUP)],
};

pub(crate) fn layer_kernels() -> [EntryPoint; 3] {
    [DRESS.entry_point("mark_keys"), RANK.entry_point("rank_keys"), DRESS.entry_point("dress_records")]
}

/// `Optics` in `order.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct OpticsUniform {
    pub scale_factor: f32,
    pub pixels_per_unit: f32,
    pub depth_per_pixel: f32,
    pub blocks: u32,
    pub first: u32,
    pub capacity: u32,
    pub vectors: u32,
}

#[derive(Debug)]
pub(super) struct Dresser {
    staging: Staging,
    optics: wgpu::Buffer,
    order: GrowableBuffer,
    order_group: CachedBindGroup,
    /// One for each part of the output.
    records_groups: Vec<CachedBindGroup>,
}

impl Dresser {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        Ok(Self {
            staging: Staging::new(&clipper.device),
            optics: clipper.device.buffer("view", 32, BufferUsages::UNIFORM | BufferUsages::COPY_DST)?,
            order: GrowableBuffer::new("order", BufferUsages::STORAGE | BufferUsages::COPY_DST),
            order_group: CachedBindGroup::default(),
            records_groups: Vec::new(),
        })
    }

    /// `output` has the records for `view`, which are at most `segments`.
    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        looks: &mut Looks,
        output: &Output,
        segments: u32,
        view: &View,
        camera: &mut LayerCamera,
    ) -> Result<(), Error> {
        let clipper: &Clipper = &output.clipper;
        let coats: Vec<(Coat, wgpu::RenderPipeline)> = camera.coats(&looks.needs)?;
        let stroke_bytes: usize = if looks.needs.reading() == Reading::Even { EVEN_BYTES } else { RICH_BYTES };
        let capacity: u32 = (clipper.limits.binding_bytes / stroke_bytes as u64) as u32;
        let [rows, ink]: [wgpu::Buffer; 2] = looks.send(clipper, &mut self.staging, encoder)?;
        let blocks: u64 = count_blocks(clipper, looks.keys.end())?;

        let window: [f32; 4] = bytemuck::cast(Rect::new(view.window()));
        let mut words: Vec<[u32; 4]> = Coat::ALL
            .iter()
            .flat_map(|&coat| [window, [f32::from(coat as u8), camera.divide, 0.0, 0.0]])
            .map(bytemuck::cast)
            .collect();
        words.extend(ranges(segments, capacity).map(|_| [if camera.is_deep() { 8 } else { 4 }, 0, 0, 0]));
        let draws: wgpu::Buffer = camera.draws.get(clipper, size_of_val(&words[..]))?.clone();
        self.staging.write(encoder, &draws, 0, bytemuck::cast_slice(&words))?;
        let order: &wgpu::Buffer = self.order.get(clipper, (4 * blocks * (1 + 2 * BLOCK_WORDS)) as usize)?;
        encoder.clear_buffer(order, 0, Some(4 * blocks * (1 + BLOCK_WORDS)));

        let PixelScale { scale_factor, pixels_per_unit, depth_per_pixel } = view.pixel_scale();
        let [mark, rank, dress] = layer_kernels().map(|kernel| clipper.pipeline(&kernel));
        let ([mark, rank, dress], mut strokes) = ([mark?, rank?, dress?], Vec::<wgpu::Buffer>::new());
        for ranks in ranges(segments, capacity) {
            let optics = OpticsUniform {
                scale_factor: scale_factor as f32,
                pixels_per_unit: pixels_per_unit as f32,
                depth_per_pixel: depth_per_pixel as f32,
                blocks: blocks as u32,
                first: ranks.start,
                capacity,
                vectors: stroke_bytes as u32 / 16,
            };
            self.staging.write(encoder, &self.optics, 0, bytemuck::bytes_of(&optics))?;
            let sheet: &mut Sheet = get_or_default(&mut camera.sheets, strokes.len());
            let buffer: wgpu::Buffer = sheet.strokes.get(clipper, ranks.len() * stroke_bytes)?.clone();
            let sheet_group: &wgpu::BindGroup = sheet.group.get(clipper, SHEET_GROUP, [&ink, &buffer])?;

            let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
            pass.set_bind_group(0, self.order_group.get(clipper, ORDER_GROUP, [&self.optics, &rows, order])?, &[]);
            let mut over_records = |pass: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline| {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(2, sheet_group, &[]);
                output.parts().iter().enumerate().try_for_each(|(number, part)| {
                    pass.set_bind_group(
                        1,
                        records_group(clipper, get_or_default(&mut self.records_groups, number), part)?,
                        &[],
                    );
                    pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET);
                    Ok::<(), Error>(())
                })
            };
            if ranks.start == 0 {
                over_records(&mut pass, &mark)?;
                pass.set_pipeline(&rank);
                pass.set_bind_group(2, camera.rank_group.get(clipper, DRAWS_GROUP, [&draws])?, &[]);
                pass.dispatch_workgroups(blocks as u32, 1, 1);
            }
            over_records(&mut pass, &dress)?;
            strokes.push(buffer);
        }
        camera.ready = Some(Ready { draws, strokes, coats });
        Ok(())
    }
}

fn records_group<'a>(
    clipper: &Clipper,
    binding: &'a mut CachedBindGroup,
    part: &OutputPart,
) -> Result<&'a wgpu::BindGroup, Error> {
    let unused: &wgpu::Buffer = &clipper.placeholders.read;
    let joints: &wgpu::Buffer = part.joints.as_ref().map_or(unused, |joints| &joints.buffer);
    binding.get(clipper, RECORDS_GROUP, [part.args(), part.records(), part.details().unwrap_or(unused), joints])
}

pub(super) fn most_keys(Clipper { limits, .. }: &Clipper) -> u64 {
    (limits.binding_bytes / (4 * (1 + 2 * BLOCK_WORDS))).min(limits.workgroups.into()) * 32 * BLOCK_WORDS
}

fn count_blocks(clipper: &Clipper, keys: u64) -> Result<u64, Error> {
    if keys > most_keys(clipper) {
        let needed = format!("at most {}; use several layers", most_keys(clipper));
        return Err(Error::out_of_range(ErrorKind::CapacityExceeded, "a layer's segment count", keys as f64, needed));
    }
    Ok(keys.div_ceil(32 * BLOCK_WORDS).max(1))
}
