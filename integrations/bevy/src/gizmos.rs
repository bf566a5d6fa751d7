//! Lines that a system draws anew in each frame.

use std::ops::{Deref, DerefMut};

use bevy::{
    app::{FixedMainScheduleOrder, MainScheduleOrder},
    camera::visibility::RenderLayers,
    ecs::{
        schedule::ScheduleLabel,
        system::{SystemBuffer, SystemMeta, SystemParam},
        world::DeferredWorld,
    },
    gizmos::gizmos::GizmoBuffer,
    prelude::*,
    render::Extract,
};
use segclip::{Error, LineId, Topology};

use crate::{
    LineMesh, LineStyle,
    stage::{SharedStage, Stage},
};

/// What [`LineGizmos`] draws into. It has all the methods of Bevy's own `Gizmos`.
pub type LineBuffer = GizmoBuffer<DefaultGizmoConfigGroup, ()>;

/// Draws lines for one frame, with the methods of Bevy's `Gizmos`, and in any style.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_segclip::{LineGizmos, LineStyle};
/// fn draw(mut lines: LineGizmos) {
///     lines.line(Vec3::ZERO, Vec3::X, Color::WHITE);
///     lines.styled(LineStyle::new(8.0, Color::WHITE).with_dashes(12.0, 6.0)).sphere(Vec3::Y, 0.5, Color::BLACK);
/// }
/// # bevy::ecs::system::assert_is_system(draw);
/// ```
///
/// What is drawn in the fixed-step schedules stays until their next step.
#[derive(SystemParam)]
pub struct LineGizmos<'s> {
    sketches: Deferred<'s, Sketches>,
}

impl LineGizmos<'_> {
    /// Draws in this style. Its colour multiplies that of each call.
    pub fn styled(&mut self, style: LineStyle) -> &mut LineBuffer {
        self.on_layers(style, RenderLayers::default())
    }

    /// The same, for the cameras that share one of these layers.
    pub fn on_layers(&mut self, style: LineStyle, layers: RenderLayers) -> &mut LineBuffer {
        let styled: &mut Vec<Sketch> = &mut self.sketches.styled;
        // Looking further back would make many styles slow.
        let recent = styled.iter().rev().take(8).position(|sketch| sketch.style == style && sketch.layers == layers);
        if recent.is_none() {
            styled.push(Sketch { style, layers, buffer: default() });
        }
        let place: usize = styled.len() - 1 - recent.unwrap_or(0);
        &mut styled[place].buffer
    }
}

/// In the default style.
impl Deref for LineGizmos<'_> {
    type Target = LineBuffer;

    fn deref(&self) -> &LineBuffer {
        &self.sketches.plain
    }
}

impl DerefMut for LineGizmos<'_> {
    fn deref_mut(&mut self) -> &mut LineBuffer {
        &mut self.sketches.plain
    }
}

struct Sketch {
    style: LineStyle,
    layers: RenderLayers,
    buffer: LineBuffer,
}

/// What one system has drawn.
#[derive(Default)]
struct Sketches {
    plain: LineBuffer,
    styled: Vec<Sketch>,
}

/// Lines that become one object.
struct Batch {
    style: LineStyle,
    layers: RenderLayers,
    mesh: LineMesh,
}

#[derive(Resource, Default)]
pub(crate) struct Batches {
    of_frame: Vec<Batch>,
    of_fixed_step: Vec<Batch>,
    is_in_fixed_step: bool,
}

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct ClearFrame;

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct ClearFixedStep;

pub(crate) fn plugin(app: &mut App) {
    let enter = |is_inside: bool| move |mut batches: ResMut<Batches>| batches.is_in_fixed_step = is_inside;
    // These come before `First` and `FixedFirst`, in which a system may already draw.
    app.world_mut().resource_mut::<MainScheduleOrder>().insert_before(First, ClearFrame);
    app.world_mut().resource_mut::<FixedMainScheduleOrder>().insert_before(FixedFirst, ClearFixedStep);
    app.init_resource::<Batches>()
        .add_systems(ClearFrame, |mut batches: ResMut<Batches>| batches.of_frame.clear())
        .add_systems(ClearFixedStep, |mut batches: ResMut<Batches>| batches.of_fixed_step.clear())
        .add_systems(RunFixedMainLoop, enter(true).in_set(RunFixedMainLoopSystems::BeforeFixedMainLoop))
        .add_systems(RunFixedMainLoop, enter(false).in_set(RunFixedMainLoopSystems::AfterFixedMainLoop));
}

impl SystemBuffer for Sketches {
    fn queue(&mut self, _: &SystemMeta, mut world: DeferredWorld<'_>) {
        let Self { plain, styled } = std::mem::take(self);
        let Some(batches) = world.get_resource_mut::<Batches>().map(Mut::into_inner) else { return };
        let batches: &mut Vec<Batch> =
            if batches.is_in_fixed_step { &mut batches.of_fixed_step } else { &mut batches.of_frame };
        for Sketch { style, layers, buffer } in
            [Sketch { style: default(), layers: default(), buffer: plain }].into_iter().chain(styled)
        {
            let list: LineMesh = LineMesh::list(buffer.list_positions).with_colors(buffer.list_colors);
            let strips: LineMesh = LineMesh::strip(buffer.strip_positions).with_colors(buffer.strip_colors);
            let meshes = [list, strips].into_iter().flat_map(by_opacity).filter(|mesh| !mesh.positions.is_empty());
            batches.extend(meshes.map(|mesh| Batch::new(style, layers.clone(), mesh)));
        }
    }
}

/// The opaque lines and the others, so that one faint line does not keep all from writing depth.
fn by_opacity(mut mesh: LineMesh) -> [LineMesh; 2] {
    let is_faint = |color: &LinearRgba| color.alpha < 1.0;
    let mut colors: Vec<LinearRgba> = mesh.colors.take().unwrap_or_default();
    // Those at the breaks between strips are NaN, and are never drawn.
    let mut last: LinearRgba = LinearRgba::WHITE;
    for color in &mut colors {
        last = if color.alpha.is_nan() { last } else { *color };
        *color = last;
    }
    if !colors.iter().any(is_faint) {
        return [LineMesh { colors: Some(colors), ..mesh }, default()];
    }
    let mut halves: [LineMesh; 2] =
        [(); 2].map(|()| LineMesh { topology: mesh.topology, colors: Some(Vec::new()), ..default() });
    let mut start: usize = 0;
    for end in 1..=colors.len() {
        let is_break: bool =
            if mesh.topology == Topology::List { end - start == 2 } else { mesh.positions[end - 1].is_nan() };
        if is_break || end == colors.len() {
            let half: &mut LineMesh = &mut halves[usize::from(colors[start..end].iter().any(is_faint))];
            half.positions.extend(&mesh.positions[start..end]);
            half.colors.get_or_insert_default().extend(&colors[start..end]);
            start = end;
        }
    }
    halves
}

impl Batch {
    /// One colour for all goes into the style, which is quicker to send and to draw.
    fn new(mut style: LineStyle, layers: RenderLayers, mut mesh: LineMesh) -> Self {
        if let Some(colors) = mesh.colors.take_if(|colors| colors.iter().all(|color| Some(color) == colors.first())) {
            let tint: Vec4 = colors.first().map_or(Vec4::ONE, |color| color.to_vec4());
            style.color = LinearRgba::from_vec4(style.color.to_linear().to_vec4() * tint).into();
        }
        Self { style, layers, mesh }
    }
}

pub(crate) fn extract(shared: Res<SharedStage>, batches: Extract<Res<Batches>>) {
    let Some(stage) = &mut *shared.lock() else { return };
    let mut count: usize = 0;
    for batch in batches.of_fixed_step.iter().chain(&batches.of_frame) {
        let sketched: Result<(), Error> = stage.sketch(count, batch);
        count += usize::from(stage.log.check("LineGizmos", sketched).is_some());
    }
    for id in stage.sketches.split_off(count) {
        stage.log.check("LineGizmos", stage.layer.remove(id));
    }
}

impl Stage {
    /// Objects are kept from frame to frame, so that their lines keep their place on the device.
    fn sketch(&mut self, place: usize, Batch { style, layers, mesh }: &Batch) -> Result<(), Error> {
        if place == self.sketches.len() {
            self.sketches.push(LineMesh::default().lend(|ink| self.layer.add(ink, style.to_segclip()))?);
        }
        let id: LineId = self.sketches[place];
        self.layer.set_style(id, style.to_segclip())?;
        mesh.lend(|ink| self.layer.set_lines(id, ink))?;
        self.layer.set_mask(id, self.mask(layers, |_| true))
    }
}
