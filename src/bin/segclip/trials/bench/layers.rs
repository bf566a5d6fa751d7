//! Whole frames of a layer, with the edits that an app makes in each.

use anyhow::Result;
use segclip::{
    Clipped, Clipper, Error, Gpu, Layer, LineId, Offscreen, Style, View,
    glam::{DAffine3, DVec3},
    wgpu,
};

use super::{
    Contender, Verifying,
    frames::{Frame, coverage},
    library::verify_objects,
    objects::{Object, Objects},
    scenes::{VIEWPORT, plain_style},
    timer::{Timer, witness},
};
use crate::trials::submit;

/// More than a layer needs for these styles, so that it keeps the view as it is.
const MARGIN: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edits {
    None,
    Transforms,
    Points,
}

pub struct LayerFrame<'a> {
    gpu: &'a Gpu,
    objects: &'a Objects,
    view: View,
    edits: Edits,
    layer: Layer,
    ids: Vec<LineId>,
    /// For each shape, the first object that has it.
    owners: Vec<LineId>,
    picture: Offscreen,
    frames: u32,
    /// What its picture is checked against.
    quads: Frame<'a>,
}

impl<'a> LayerFrame<'a> {
    pub fn new(
        gpu: &'a Gpu,
        clipper: &Clipper,
        objects: &'a Objects,
        view: View,
        edits: Edits,
        quads: Frame<'a>,
    ) -> Result<Self> {
        let picture = Offscreen::new(clipper, VIEWPORT)?;
        let mut layer = Layer::new(clipper, picture.target())?;
        let (mut ids, mut owners): (Vec<LineId>, Vec<LineId>) = Default::default();
        for &Object { shape, transform, style } in &objects.all {
            let id: LineId = match owners.get(shape) {
                Some(&owner) => layer.add_copy(owner, style)?,
                None => layer.add(objects.lines(shape)?, style).inspect(|&id| owners.push(id))?,
            };
            layer.set_transform(id, transform)?;
            ids.push(id);
        }
        Ok(Self { gpu, objects, view: view.with_margin(MARGIN)?, edits, layer, ids, owners, picture, frames: 0, quads })
    }

    fn paint(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        match self.edits {
            Edits::None => {}
            Edits::Transforms => {
                let mut moves = self.ids.iter().zip(&self.objects.all);
                moves.try_for_each(|(&id, object)| self.layer.set_transform(id, object.transform))?;
            }
            Edits::Points => {
                let mut owners = self.owners.iter().enumerate();
                owners.try_for_each(|(shape, &id)| self.layer.set_lines(id, self.objects.lines(shape)?))?;
            }
        }
        self.layer.prepare(encoder, view)?;
        self.layer.draw(&mut self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))
    }

    fn restyle(&mut self, style_of: impl Fn(&Object) -> Style) -> Result<(), Error> {
        self.ids.iter().zip(&self.objects.all).try_for_each(|(&id, object)| self.layer.set_style(id, style_of(object)))
    }
}

impl Contender for LayerFrame<'_> {
    /// The first frame is from the scene's own camera. It then sways, too little to change what is in sight.
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        let sway: DAffine3 = DAffine3::from_translation(DVec3::X * 0.05 * f64::from(self.frames).sin());
        self.frames += 1;
        timer.record(|encoder| self.paint(encoder, &self.view.with_model(sway)?).map(|()| witness(self.layer.output())))
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let view: View = self.view;
            verify_objects(self.objects, &view, &self.layer.output().read_async(self.gpu.queue()).await?)?;
            self.restyle(|_| plain_style())?;
            submit(self.gpu, |encoder| self.paint(encoder, &view)).await?;
            self.quads.require_like_quads(&coverage(self.gpu, &self.picture).await?, expected).await?;
            self.restyle(|object| object.style)?;
            Ok(expected.visible())
        })
    }
}
