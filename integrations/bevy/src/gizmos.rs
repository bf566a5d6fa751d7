//! Immediate-mode lines.
//!
//! Each system draws into buffers of its own, one for each style. Bevy's deferred commands turn those into batches, and the
//! extraction gives each batch to the layer for one frame.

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
use segclip::{Error, Topology};

use crate::{LineMesh, LineStyle, error_log::ErrorSubject, state::SharedLineState};

/// How many of a system's latest buffers are searched for a matching style. Searching all would be quadratic in the styles.
const MAX_BUFFERS_SEARCHED: usize = 8;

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
    gizmos: Deferred<'s, SystemGizmos>,
}

impl LineGizmos<'_> {
    /// Draws in this style. Its colour multiplies that of each call.
    pub fn styled(&mut self, style: LineStyle) -> &mut LineBuffer {
        self.on_layers(style, RenderLayers::default())
    }

    /// Draws in this style, for the cameras that have one of these render layers.
    pub fn on_layers(&mut self, style: LineStyle, layers: RenderLayers) -> &mut LineBuffer {
        let styled: &mut Vec<StyledBuffer> = &mut self.gizmos.styled;
        let mut recent = (0..styled.len()).rev().take(MAX_BUFFERS_SEARCHED);
        let found: Option<usize> = recent.find(|&index| styled[index].style == style && styled[index].layers == layers);
        let index: usize = found.unwrap_or(styled.len());
        if found.is_none() {
            styled.push(StyledBuffer { style, layers, buffer: default() });
        }
        &mut styled[index].buffer
    }
}

/// Draws in the default style.
impl Deref for LineGizmos<'_> {
    type Target = LineBuffer;

    fn deref(&self) -> &LineBuffer {
        &self.gizmos.plain
    }
}

impl DerefMut for LineGizmos<'_> {
    fn deref_mut(&mut self) -> &mut LineBuffer {
        &mut self.gizmos.plain
    }
}

/// The lines that one system has drawn in one style, on the same render layers.
struct StyledBuffer {
    style: LineStyle,
    layers: RenderLayers,
    buffer: LineBuffer,
}

/// What one system has drawn.
#[derive(Default)]
struct SystemGizmos {
    plain: LineBuffer,
    styled: Vec<StyledBuffer>,
}

/// Lines that the layer takes in one call.
struct GizmoBatch {
    style: LineStyle,
    layers: RenderLayers,
    mesh: LineMesh,
}

/// All that has been drawn in this frame, and in the last fixed step.
#[derive(Resource, Default)]
pub(crate) struct GizmoBatches {
    of_frame: Vec<GizmoBatch>,
    of_fixed_step: Vec<GizmoBatch>,
    is_in_fixed_step: bool,
}

/// The schedule that clears the last frame's batches.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct ClearFrame;

/// The schedule that clears the last fixed step's batches.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct ClearFixedStep;

pub(crate) fn plugin(app: &mut App) {
    let set_in_fixed_step =
        |is_inside: bool| move |mut batches: ResMut<GizmoBatches>| batches.is_in_fixed_step = is_inside;
    // These come before `First` and `FixedFirst`, in which a system may already draw.
    app.world_mut().resource_mut::<MainScheduleOrder>().insert_before(First, ClearFrame);
    app.world_mut().resource_mut::<FixedMainScheduleOrder>().insert_before(FixedFirst, ClearFixedStep);
    app.init_resource::<GizmoBatches>()
        .add_systems(ClearFrame, |mut batches: ResMut<GizmoBatches>| batches.of_frame.clear())
        .add_systems(ClearFixedStep, |mut batches: ResMut<GizmoBatches>| batches.of_fixed_step.clear())
        .add_systems(RunFixedMainLoop, set_in_fixed_step(true).in_set(RunFixedMainLoopSystems::BeforeFixedMainLoop))
        .add_systems(RunFixedMainLoop, set_in_fixed_step(false).in_set(RunFixedMainLoopSystems::AfterFixedMainLoop));
}

impl SystemBuffer for SystemGizmos {
    fn queue(&mut self, _: &SystemMeta, mut world: DeferredWorld<'_>) {
        let Self { plain, styled } = std::mem::take(self);
        let Some(batches) = world.get_resource_mut::<GizmoBatches>().map(Mut::into_inner) else { return };
        let batches: &mut Vec<GizmoBatch> =
            if batches.is_in_fixed_step { &mut batches.of_fixed_step } else { &mut batches.of_frame };
        let plain = StyledBuffer { style: default(), layers: default(), buffer: plain };
        for StyledBuffer { style, layers, buffer } in std::iter::once(plain).chain(styled) {
            let list: LineMesh = LineMesh::list(buffer.list_positions).with_colors(buffer.list_colors);
            let strips: LineMesh = LineMesh::strip(buffer.strip_positions).with_colors(buffer.strip_colors);
            let meshes =
                [list, strips].into_iter().flat_map(split_by_opacity).filter(|mesh| !mesh.positions.is_empty());
            batches.extend(meshes.map(|mesh| GizmoBatch::new(style, layers.clone(), mesh)));
        }
    }
}

/// Returns the opaque lines and the translucent ones. In one batch, a single translucent line would keep all from writing depth.
fn split_by_opacity(mut mesh: LineMesh) -> [LineMesh; 2] {
    let is_translucent = |color: &LinearRgba| color.alpha < 1.0;
    let mut colors: Vec<LinearRgba> = mesh.colors.take().unwrap_or_default();
    // The colours at the breaks between strips are NaN. Repeating the last one lets a batch of one colour be seen as such.
    let mut last: LinearRgba = LinearRgba::WHITE;
    for color in &mut colors {
        last = if color.alpha.is_nan() { last } else { *color };
        *color = last;
    }
    if !colors.iter().any(is_translucent) {
        return [LineMesh { colors: Some(colors), ..mesh }, default()];
    }
    let mut halves: [LineMesh; 2] =
        [(); 2].map(|()| LineMesh { topology: mesh.topology, colors: Some(Vec::new()), ..default() });
    let mut start: usize = 0;
    for end in 1..=colors.len() {
        let is_break: bool =
            if mesh.topology == Topology::List { end - start == 2 } else { mesh.positions[end - 1].is_nan() };
        if is_break || end == colors.len() {
            let half: &mut LineMesh = &mut halves[usize::from(colors[start..end].iter().any(is_translucent))];
            half.positions.extend(&mesh.positions[start..end]);
            half.colors.get_or_insert_default().extend(&colors[start..end]);
            start = end;
        }
    }
    halves
}

impl GizmoBatch {
    /// If all vertices have the same colour, it moves into the style, which is quicker to upload and to draw.
    fn new(mut style: LineStyle, layers: RenderLayers, mut mesh: LineMesh) -> Self {
        if let Some(colors) = mesh.colors.take_if(|colors| colors.iter().all(|color| Some(color) == colors.first())) {
            let tint: Vec4 = colors.first().map_or(Vec4::ONE, |color| color.to_vec4());
            style.color = LinearRgba::from_vec4(style.color.to_linear().to_vec4() * tint).into();
        }
        Self { style, layers, mesh }
    }
}

pub(crate) fn extract(shared: Res<SharedLineState>, batches: Extract<Res<GizmoBatches>>) {
    let Some(state) = &mut *shared.lock() else { return };
    for GizmoBatch { style, layers, mesh } in batches.of_fixed_step.iter().chain(&batches.of_frame) {
        let mask: u32 = state.camera_mask(layers, |_| true);
        if mask != 0 {
            let added: Result<(), Error> = mesh.with_ink(|ink| state.layer.once_masked(ink, style.to_segclip(), mask));
            state.has_gizmos |= state.log.check(ErrorSubject::Gizmos, added).is_some();
        }
    }
}
