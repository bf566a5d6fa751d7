//! Hides the edges of a layer's meshes for a camera with no depth test.
//!
//! The meshes are joined into one for a [`HiddenJob`], and `pieces.wgsl` relabels its records in place. The renderer then builds
//! strokes from them, in the styles of the inner objects, which are not clipped in such a frame.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3};
use wgpu::BufferUsages;

use super::{
    mesh_object::{MeshObject, SetObjects},
    meshes::{Meshes, MeshesVersion},
    objects::{LayerObject, Objects},
};
use crate::{
    Error, ErrorKind,
    gpu::{
        Clipper,
        bind_group::CachedBindGroup,
        device::{
            BindingKind::{Read, Write},
            GroupLayout, begin_compute_pass,
        },
        growable::GrowableBuffer,
        mapping::{MapRequest, MapState},
        program::{EntryPoint, Program, wgsl},
        staging::Staging,
    },
    hidden::{HiddenJob, kernel::hide_kernels},
    kernel::{JobOptions, Output, OutputPart},
    mesh::{
        Mesh, Pieces,
        assembly::{Member, MemberSection},
    },
    view::View,
};

const GROUP: GroupLayout = GroupLayout::compute(&[Read, Write, Read, Write]);
/// For each source, `pieces.wgsl` has two buckets of two words.
const COUNT_BYTES_PER_SOURCE: u64 = 16;

pub(crate) static PIECES: Program = Program {
    name: "pieces",
    source: wgsl!("kernel/record", "draw/piece_tags", "layer/pieces"),
    groups: &[Some(GROUP)],
};

pub(crate) fn piece_entry_points() -> [EntryPoint; 2] {
    ["count_pieces", "label_pieces"].map(|entry| PIECES.entry_point(entry))
}

/// All that a frame runs for exact hiding in `view`.
pub(super) fn entry_points(view: &View) -> impl Iterator<Item = EntryPoint> {
    hide_kernels(view.variant()).into_iter().chain(piece_entry_points())
}

/// `SourceRange` in `pieces.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SourceRange {
    pub first_source: u32,
    pub visible: u32,
    pub hidden: u32,
}

/// The table of `pieces.wgsl`, in the order in which an assembly numbers its sources.
fn source_ranges(meshes: &[&MeshObject], mask: u32, objects: &Objects) -> Vec<SourceRange> {
    let edges = meshes.iter().flat_map(|mesh| &mesh.parts).flat_map(|part| &part.edges);
    let seen = meshes.iter().filter(|mesh| is_seen(mesh, mask, objects));
    let mut ranges: Vec<SourceRange> = vec![SourceRange::zeroed()];
    let mut first_source: u32 = 0;
    for SetObjects { set, visible, hidden } in
        edges.chain(seen.flat_map(|mesh| &mesh.parts).flat_map(|part| &part.outlines))
    {
        ranges.push(SourceRange { first_source, visible: visible.number, hidden: hidden.unwrap_or(*visible).number });
        first_source += set.edges.len() as u32;
    }
    ranges[0] = SourceRange { first_source, visible: ranges.len() as u32 - 1, hidden: 0 };
    ranges
}

fn is_seen(mesh: &MeshObject, mask: u32, objects: &Objects) -> bool {
    let object: &LayerObject = &objects.all[mesh.id.number];
    object.is_visible && object.mask & mask != 0
}

fn member<'a>(mesh: &'a MeshObject, objects: &'a Objects) -> Member<'a> {
    Member { edges: &mesh.edges, assembly_from_mesh: &objects.all[mesh.id.number].world_from_object }
}

/// The joined meshes on the device.
#[derive(Debug)]
struct AssemblyJob {
    job: HiddenJob,
    origin: DVec3,
    pieces: Pieces,
    /// If its encoder is dropped, the job never gets its mesh.
    upload: MapRequest,
    /// As in [`MeshesVersion`].
    members: u64,
    posed_for: Option<PoseInputs>,
}

/// All that the poses and the sections of an assembly depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct PoseInputs {
    version: MeshesVersion,
    mask: u32,
    /// The view's, if it has section planes.
    model: Option<DAffine3>,
}

fn job_options() -> JobOptions {
    JobOptions::default().with_details()
}

impl AssemblyJob {
    fn new(
        objects: &Objects,
        meshes: &[&MeshObject],
        version: MeshesVersion,
        pieces: Pieces,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<Self, Error> {
        let members: Vec<Member<'_>> = meshes.iter().map(|mesh| member(mesh, objects)).collect();
        let origin: DVec3 = members.iter().map(Member::origin).find(|origin| origin.is_finite()).unwrap_or_default();
        let upload = |bytes: &[u8]| {
            let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST;
            let buffer: wgpu::Buffer =
                objects.clipper.device.buffer("mesh", (bytes.len() as u64).next_multiple_of(16), usage)?;
            staging.write(encoder, &buffer, 0, bytes).map(|()| buffer)
        };
        let job = HiddenJob::with_upload(
            &objects.clipper,
            &Mesh::assemble(&members, origin)?,
            pieces,
            job_options(),
            upload,
        )?;
        Ok(Self {
            job,
            origin,
            pieces,
            upload: MapRequest::for_submission(encoder),
            members: version.members,
            posed_for: None,
        })
    }

    fn pose(&mut self, objects: &Objects, meshes: &[&MeshObject], mask: u32, view: &View) -> Result<(), Error> {
        let mut sections: Vec<MemberSection<'_>> = Vec::new();
        let mut first_part: usize = 0;
        for &mesh in meshes {
            let (member, is_seen): (Member<'_>, bool) = (member(mesh, objects), is_seen(mesh, mask, objects));
            for part in 0..mesh.parts.len() {
                // A part with a runaway transform must not cost the frame.
                let is_placed: bool =
                    self.job.set_transform(first_part + part, member.part_transform(part, self.origin)).is_ok();
                self.job.set_visible(first_part + part, is_placed && is_seen && mesh.edges.is_shown(part))?;
            }
            first_part += mesh.parts.len();
            if let Some(section) = mesh.section.as_deref().filter(|_| is_seen) {
                let sets = mesh.parts.iter().flat_map(|part| &part.outlines).map(|own| &*own.set);
                sections.push(MemberSection { member, section, sets: sets.collect() });
            }
        }
        Ok(self.job.mesh().set_sections(view, &sections)?)
    }
}

/// What exact hiding keeps from frame to frame.
#[derive(Debug)]
pub(super) struct ExactHiding {
    assembly: Option<AssemblyJob>,
    staging: Staging,
    ranges: GrowableBuffer,
    counts: GrowableBuffer,
    /// For the visible pieces and for the hidden ones.
    groups: [CachedBindGroup; 2],
}

impl ExactHiding {
    pub fn new(clipper: &Clipper) -> Self {
        let buffer = || GrowableBuffer::new("pieces", BufferUsages::STORAGE | BufferUsages::COPY_DST);
        Self {
            assembly: None,
            staging: Staging::new(&clipper.device),
            ranges: buffer(),
            counts: buffer(),
            groups: Default::default(),
        }
    }

    /// Records the work for a camera with this mask, and returns the outputs of pieces. The meshes have been cut for `view`.
    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        objects: &Objects,
        meshes: &Meshes,
        view: &View,
        mask: u32,
    ) -> Result<Vec<&Output>, Error> {
        self.staging.next_frame();
        let clipper: &Clipper = &objects.clipper;
        let mut in_order: Vec<&MeshObject> = meshes.all.values().collect();
        in_order.sort_by_key(|mesh| mesh.id.serial);
        let ranges: Vec<SourceRange> = source_ranges(&in_order, mask, objects);
        let count_bytes: u64 = u64::from(ranges[0].first_source) * COUNT_BYTES_PER_SOURCE;
        if count_bytes > clipper.limits.binding_bytes {
            let max: u64 = clipper.limits.binding_bytes / COUNT_BYTES_PER_SOURCE;
            let needed = format!("at most {max} with no depth test; give the target one");
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "a layer's count of mesh edges",
                ranges[0].first_source,
                needed,
            ));
        }
        let has_hidden: bool = ranges[1..].iter().any(|range| range.hidden != range.visible);
        let pieces: Pieces = if has_hidden { Pieces::VisibleAndHidden } else { Pieces::Visible };

        let is_current = |assembly: &AssemblyJob| {
            assembly.members == meshes.version.members && assembly.upload.state() != MapState::Abandoned
        };
        let assembly: AssemblyJob = match self.assembly.take().filter(is_current) {
            Some(assembly) => assembly,
            None => AssemblyJob::new(objects, &in_order, meshes.version, pieces, &mut self.staging, encoder)?,
        };
        let assembly: &mut AssemblyJob = self.assembly.insert(assembly);
        // The hidden pieces are kept once there have been any, so that a highlight that shows them allocates only once.
        if has_hidden && assembly.pieces != pieces {
            (assembly.job, assembly.pieces) = (assembly.job.beside(pieces, job_options())?, pieces);
        }
        let inputs =
            PoseInputs { version: meshes.version, mask, model: view.object_sections().next().map(|_| view.model()) };
        if assembly.posed_for.take() != Some(inputs) {
            assembly.pose(objects, &in_order, mask, view)?;
        }
        assembly.posed_for = Some(inputs);
        assembly.job.encode(encoder, view)?;

        let table: &wgpu::Buffer = self.ranges.get(clipper, size_of_val(&ranges[..]))?;
        self.staging.write(encoder, table, 0, bytemuck::cast_slice(&ranges))?;
        let counts: &wgpu::Buffer = self.counts.get(clipper, count_bytes as usize)?;
        encoder.clear_buffer(counts, 0, None);
        let outputs: Vec<&Output> = [assembly.job.output()].into_iter().chain(assembly.job.hidden_output()).collect();
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        for entry_point in piece_entry_points() {
            pass.set_pipeline(&clipper.pipeline(&entry_point)?);
            for (output, group) in outputs.iter().zip(&mut self.groups) {
                let part: &OutputPart = &output.parts()[0];
                pass.set_bind_group(0, group.get(clipper, GROUP, [part.args(), part.records(), table, counts])?, &[]);
                pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET);
            }
        }
        Ok(outputs)
    }
}
