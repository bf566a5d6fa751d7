//! A web page that draws a model's lines, and runs segclip's checks and benchmark on the visitor's GPU.
//!
//! `input` turns the browser's events into messages. One task here handles them in order, and then has `viewer` redraw
//! the model.

mod advice;
mod camera;
mod dom;
mod input;
mod report;
mod viewer;

use anyhow::{Context, Result, anyhow};
use futures_channel::mpsc::UnboundedReceiver;
use segclip::{
    Gpu, Pieces, Viewport,
    files::{Model, Reader},
    glam::DVec3,
    sheet::Format,
};
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Element, File, HtmlInputElement, HtmlSelectElement};

use self::{
    dom::{element, set_text},
    input::UiMessage,
    viewer::{Controls, FinishedDrawing, ModelViewer},
};

const INITIAL_MODEL: &[u8] = include_bytes!("../../../examples/bearing.obj");

#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|info| {
        set_text("error", &format!("The page has stopped, so please reload it. {info}"))
    }));
    spawn_local(async { show_error(run(input::listen()).await) });
}

fn show_error(outcome: Result<()>) {
    if let Err(error) = outcome {
        set_text("error", &format!("{error:#}"));
    }
}

/// The state of the page.
struct WebApp {
    gpu: Option<Gpu>,
    viewer: ModelViewer,
    /// The latest drawing, which the download buttons save.
    drawing: Option<FinishedDrawing>,
}

async fn run(mut messages: UnboundedReceiver<UiMessage>) -> Result<()> {
    let viewer = ModelViewer::new("bearing.obj".into(), Reader::new().read("bearing.obj", INITIAL_MODEL)?);
    let mut app = WebApp { gpu: report::open_gpu().await, viewer, drawing: None };
    loop {
        show_error(app.draw().await);
        dom::next_frame().await;
        show_error(app.handle(messages.recv().await?).await);
        // Handle every message that arrived during a slow frame before drawing again.
        while let Ok(message) = messages.try_recv() {
            show_error(app.handle(message).await);
        }
    }
}

fn selected_value(id: &str) -> String {
    element::<HtmlSelectElement>(id).value()
}

fn read_controls() -> Controls {
    let picture: Element = element("picture");
    Controls {
        viewport: Viewport::new(picture.client_width().max(1) as u32, picture.client_height().max(1) as u32),
        pieces: if selected_value("pieces") == "dashed" { Pieces::VisibleAndHidden } else { Pieces::Visible },
        has_all_edges: selected_value("edges") == "all",
        is_parallel: selected_value("lens") == "parallel",
        up: if selected_value("up") == "1" { DVec3::Y } else { DVec3::Z },
        section_axis: selected_value("section").parse().ok(),
        section_fraction: element::<HtmlInputElement>("cut").value_as_number(),
    }
}

impl WebApp {
    async fn handle(&mut self, message: UiMessage) -> Result<()> {
        match message {
            UiMessage::Changed => {}
            UiMessage::Orbit(step) => self.viewer.camera.orbit(step),
            UiMessage::Pan(pixels) => self.viewer.camera.pan(pixels),
            UiMessage::Reset => self.viewer.camera.reset(),
            UiMessage::Zoom(factor) => self.viewer.camera.zoom(factor),
            UiMessage::Open(file) => self.open(&file).await?,
            UiMessage::Download(format) => self.download(format)?,
            UiMessage::Run(trial) => report::run(self.gpu.as_ref().context("there is no WebGPU to try")?, trial).await,
        }
        Ok(())
    }

    /// Reads and shows a file. If that fails, the previous model stays.
    async fn open(&mut self, file: &File) -> Result<()> {
        let name: String = file.name();
        set_text("status", &format!("Reading {name}…"));
        set_text("error", "");
        dom::next_frame().await;
        let buffer =
            JsFuture::from(file.array_buffer()).await.ok().with_context(|| format!("{name}: cannot read it"))?;
        let bytes: Vec<u8> = js_sys::Uint8Array::new(&buffer).to_vec();
        let model: Model =
            Reader::new().read(&name, &bytes[..]).map_err(|error| anyhow!(advice::describe_error(&error)))?;
        drop(bytes);
        let is_y_up: bool = [".obj", ".glb", ".gltf", ".drc"].iter().any(|end| name.to_lowercase().ends_with(end));
        let up: DVec3 = if is_y_up { DVec3::Y } else { DVec3::Z };
        let mut viewer = ModelViewer::new(name.clone(), model);
        viewer.draw(self.gpu.as_ref(), Controls { up, ..read_controls() }).await.context(name)?;
        element::<HtmlSelectElement>("up").set_value(if is_y_up { "1" } else { "2" });
        self.viewer = viewer;
        Ok(())
    }

    async fn draw(&mut self) -> Result<()> {
        let controls: Controls = read_controls();
        element::<HtmlInputElement>("cut").set_disabled(controls.section_axis.is_none());
        let drawing: &FinishedDrawing = self.drawing.insert(self.viewer.draw(self.gpu.as_ref(), controls).await?);
        element::<Element>("picture").set_inner_html(&String::from_utf8(drawing.file(Format::Svg)?)?);
        set_text("status", &drawing.summary);
        set_text("command", &drawing.command);
        set_text("notices", &drawing.notices.join("\n"));
        Ok(())
    }

    fn download(&self, format: Format) -> Result<()> {
        let drawing: &FinishedDrawing = self.drawing.as_ref().context("there is no drawing yet")?;
        let stem: &str = self.viewer.name.rsplit_once('.').map_or(&self.viewer.name, |(stem, _)| stem);
        dom::save(&format!("{stem}.{}", if format == Format::Dxf { "dxf" } else { "svg" }), &drawing.file(format)?)
    }
}
