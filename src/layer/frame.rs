//! A layer's frame: preparing it for a camera, and the lines that last only that long.

use super::{
    Layer, LineId,
    exact_hiding::{self, ExactHiding},
    gather::{Gatherer, gather_entry_points},
    objects::{NewLines, Objects},
    styles::StyleBuffers,
    upkeep::Change,
};
use crate::{
    Error, ErrorKind,
    draw::{
        Ink, LayerCamera, Style,
        builder::{StrokeBuilder, StrokeInputs, max_keys},
    },
    gpu::{Clipper, program::EntryPoint},
    kernel::{JobOptions, Output, joints::JointInfo},
    scene::{InstanceSize, InstanceTables, SceneJob, Selection},
    view::View,
};

/// How far a line may be drawn from where it lies, in pixels. Levels of detail take half of it, where they are used.
const TOLERANCE: f32 = 0.25;

const NO_CAMERA: Error = Error::Incompatible {
    kind: ErrorKind::UnsupportedOperation,
    problem: "the layer was made with no target",
    fix: "use Layer::new, or a LayerCamera with prepare_for and compile_for",
};

/// What frames use on the device, beside the objects' tables.
#[derive(Debug)]
pub(super) struct FrameResources {
    gatherer: Gatherer,
    /// Fills [`Layer::output`].
    job: SceneJob,
    /// Clips coarser levels of detail for drawing, when the output must be exact and so cannot hold them.
    drawing_job: Option<SceneJob>,
    /// For the meshes, once a camera with no depth test has drawn any.
    exact_hiding: Option<ExactHiding>,
    builder: StrokeBuilder,
}

fn job_for(tables: &InstanceTables) -> Result<SceneJob, Error> {
    SceneJob::for_tables(tables, JobOptions::default().with_details())
}

impl FrameResources {
    pub fn new(clipper: &Clipper, tables: &InstanceTables) -> Result<Self, Error> {
        Ok(Self {
            gatherer: Gatherer::new(clipper)?,
            job: job_for(tables)?,
            drawing_job: None,
            exact_hiding: None,
            builder: StrokeBuilder::new(clipper)?,
        })
    }
}

/// Empty tables and resources, for a layer to move to when it gives back memory.
///
/// They are made in advance. wgpu puts a new buffer in its newest block of memory, so a small one that was made while the
/// large ones still lived would keep a whole block of 128 MB or more.
#[derive(Debug)]
pub(super) struct SpareResources {
    tables: InstanceTables,
    resources: FrameResources,
}

impl SpareResources {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        let tables = InstanceTables::new(clipper);
        Ok(Self { resources: FrameResources::new(clipper, &tables)?, tables })
    }
}

/// The objects of [`Layer::once`], and what ends their frame.
#[derive(Debug, Default)]
pub(super) struct OnceLines {
    ids: Vec<LineId>,
    /// The cameras that have been prepared with them.
    cameras: Vec<u64>,
    /// Whether the app ends its frames itself.
    is_ended_by_app: bool,
}

impl OnceLines {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn forget(&mut self) {
        self.ids.clear();
        self.cameras.clear();
    }

    fn remove(&mut self, objects: &mut Objects) {
        // Last first, which leaves no gap in the keys.
        for &id in self.ids.iter().rev() {
            objects.remove(id).ok();
        }
        self.forget();
    }
}

impl Layer {
    /// Draws lines in this frame only, over the others where depth does not decide. They cannot be picked.
    ///
    /// They go at [`end_frame`](Self::end_frame). If you never call that, they go when a camera is prepared with them for
    /// the second time, or at the first `once` after a prepare.
    pub fn once<'a>(&mut self, lines: impl Into<Ink<'a>>, style: Style) -> Result<(), Error> {
        self.once_masked(lines, style, u32::MAX)
    }

    /// The same for the cameras whose [mask](LayerCamera::set_mask) shares a bit with this one.
    pub fn once_masked<'a>(&mut self, lines: impl Into<Ink<'a>>, style: Style, mask: u32) -> Result<(), Error> {
        if !self.once.cameras.is_empty() {
            self.once.remove(&mut self.objects);
        }
        let id: LineId = self.objects.add(NewLines::Host(lines.into()), style, Change::Once)?;
        self.objects.all[id.number].is_once = true;
        self.once.ids.push(id);
        if mask != u32::MAX {
            self.set_mask(id, mask)?;
        }
        Ok(())
    }

    /// Removes the lines of [`once`](Self::once). Call it in every frame, also in one that skips `prepare`, as a minimised
    /// window does. From the first call on, nothing else removes them, so a frame may prepare one camera for several views.
    pub fn end_frame(&mut self) {
        self.once.is_ended_by_app = true;
        self.once.remove(&mut self.objects);
    }

    /// Compiles all that the objects need now to be drawn in `view`, so that the first frame does not stall.
    ///
    /// It serves every view with the same [`shader_constants`](View::shader_constants). Pipelines belong to the
    /// [`Clipper`], so a layer with a few such objects can do this on another thread, for all layers.
    pub fn compile(&self, view: &View) -> Result<(), Error> {
        self.compile_for(self.camera.as_ref().ok_or(NO_CAMERA)?, view)
    }

    /// The same for another camera.
    pub fn compile_for(&self, camera: &LayerCamera, view: &View) -> Result<(), Error> {
        self.require_same_device(camera)?;
        let Objects { clipper, tables, styles, buffer_geometries, .. } = &self.objects;
        let options =
            JobOptions { joint_info: styles.requirements.joint_info(), ..JobOptions::default().with_details() };
        let mut entry_points: Vec<EntryPoint> = tables.entry_points(options, view)?;
        entry_points.extend(self.resources.builder.entry_points(&styles.requirements));
        if !buffer_geometries.is_empty() {
            entry_points.extend(gather_entry_points());
        }
        if camera.target.compare().is_none() && !self.meshes.all.is_empty() {
            entry_points.extend(exact_hiding::entry_points(view));
        }
        clipper.compile(entry_points)?;
        camera.compile(&styles.requirements)
    }

    fn require_same_device(&self, camera: &LayerCamera) -> Result<(), Error> {
        if camera.clipper.device != self.objects.clipper.device {
            return Err(Error::Incompatible {
                kind: ErrorKind::WrongOwner,
                problem: "the camera is on another device than the layer",
                fix: "make both with the same Clipper",
            });
        }
        Ok(())
    }

    /// Records all that has changed, and the clipping for `view`. It never submits or waits.
    ///
    /// Submit encoders in the order that they were prepared in. The view gets the margin that the widest line needs,
    /// and the direction of depth that the target has.
    pub fn prepare(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let mut camera: LayerCamera = self.camera.take().ok_or(NO_CAMERA)?;
        let prepared: Result<(), Error> = self.prepare_for(&mut camera, encoder, view);
        self.camera = Some(camera);
        prepared
    }

    /// The same for another camera. Changes reach the device only once, however many there are.
    pub fn prepare_for(
        &mut self,
        camera: &mut LayerCamera,
        encoder: &mut wgpu::CommandEncoder,
        view: &View,
    ) -> Result<(), Error> {
        self.require_same_device(camera)?;
        camera.begin_prepare();
        let Self { objects, resources, spare, once, meshes, .. } = self;
        if once.cameras.contains(&camera.id) {
            once.remove(objects);
        } else if !once.ids.is_empty() && !once.is_ended_by_app {
            once.cameras.push(camera.id);
        }
        if objects.has_idle_memory() {
            let fresh: SpareResources = spare.take().map_or_else(|| SpareResources::new(&objects.clipper), Ok)?;
            *resources = fresh.resources;
            objects.move_to(fresh.tables);
            camera.release_buffers();
            *spare = Some(SpareResources::new(&objects.clipper)?);
        }
        objects.optimise(view);
        meshes.cut(objects, view)?;

        let view: View = view.with_margin(view.margin().max(objects.styles.requirements.margin(view)))?;
        let view: View = view.with_depth(camera.target.depth_direction().unwrap_or(view.depth()));
        objects.tables.storage.send(encoder)?;
        let StyleBuffers { styles, attributes } = objects.styles.send(&objects.clipper, encoder)?;
        resources.gatherer.encode(encoder, objects, &attributes)?;

        let InstanceSize { segments, segments_with_levels, .. } = objects.tables.total;
        let uses_levels: bool =
            segments_with_levels > if objects.upkeep.output_may_use_levels { 0 } else { segments / 2 };
        let selection = Selection {
            mask: camera.mask,
            level_tolerance: if uses_levels { TOLERANCE / 2.0 } else { 0.0 },
            has_mesh_edges: !meshes.all.is_empty() && camera.target.compare().is_some(),
        };
        let mut job: &mut SceneJob = &mut resources.job;
        if uses_levels && !objects.upkeep.output_may_use_levels {
            job.set_joint_info(JointInfo::None)?;
            job.encode_selected(encoder, objects, &view, Selection { level_tolerance: 0.0, ..selection })?;
            job = match &mut resources.drawing_job {
                Some(job) => job,
                none => none.insert(job_for(&objects.tables)?),
            };
        }
        job.set_joint_info(objects.styles.requirements.joint_info())?;
        job.encode_selected(encoder, objects, &view, selection)?;

        let mut pieces: Vec<&Output> = Vec::new();
        if meshes.all.is_empty() {
            resources.exact_hiding = None;
        } else if !selection.has_mesh_edges {
            let hiding: &mut ExactHiding =
                resources.exact_hiding.get_or_insert_with(|| ExactHiding::new(&objects.clipper));
            pieces = hiding.encode(encoder, objects, meshes, &view, camera.mask)?;
        }
        let piece_count: u32 = pieces.iter().map(|output| output.capacity()).sum();
        let key_count: u64 = objects.styles.order.end() + u64::from(piece_count);
        if key_count > max_keys(&objects.clipper) {
            let needed = format!("at most {}; use several layers", max_keys(&objects.clipper));
            let what: &str = "a layer's count of segments and of pieces of edges";
            return Err(Error::out_of_range(ErrorKind::CapacityExceeded, what, key_count as f64, needed));
        }
        let inputs = StrokeInputs {
            output: job.output(),
            pieces: &pieces,
            view: &view,
            segment_count: segments + piece_count,
            styles: &styles,
            attributes: &attributes,
            key_count,
            first_object_key: piece_count,
            requirements: &objects.styles.requirements,
            tolerance: TOLERANCE - selection.level_tolerance,
        };
        resources.builder.encode(encoder, &inputs, camera)
    }

    /// Draws what was last [prepared](Self::prepare), as [`LayerCamera::draw`] does.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw(pass)
    }

    /// Draws only the opaque lines, as [`LayerCamera::draw_opaque`] does.
    pub fn draw_opaque(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw_opaque(pass)
    }

    /// Draws only the lines that are translucent, additive or fading. They write no depth.
    pub fn draw_translucent(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw_translucent(pass)
    }

    /// The records and details of the last prepare, in any order. [`LineId::instance`] tells whose each is.
    ///
    /// Unless the output is [exact](Self::set_exact_output), a record may stand for many segments, and its source is private.
    /// The edges of meshes are here only if the target has a depth test, and their sources and instances are private.
    pub fn output(&self) -> &Output {
        self.resources.job.output()
    }
}
