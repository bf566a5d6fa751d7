//! A page that draws a model's lines, and runs segclip's trials on the visitor's GPU.
//!
//! `input` turns the browser's events into messages, and one task here takes them in order. `studio` makes each drawing.

mod advice;
mod camera;
mod dom;
mod input;
mod report;
mod studio;
#[path = "../../../src/bin/segclip/trials/mod.rs"]
mod trials;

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
    input::Message,
    studio::{Drawing, Settings, Studio},
};

const FIRST_MODEL: &[u8] = include_bytes!("../../../examples/bearing.obj");

#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|info| {
        set_text("error", &format!("The page has stopped, so please reload it. {info}"))
    }));
    spawn_local(async { show(run(input::listen()).await) });
}

fn show(outcome: Result<()>) {
    if let Err(error) = outcome {
        set_text("error", &format!("{error:#}"));
    }
}

struct Page {
    gpu: Option<Gpu>,
    studio: Studio,
    drawing: Option<Drawing>,
}

async fn run(mut messages: UnboundedReceiver<Message>) -> Result<()> {
    let studio: Studio = Studio::new("bearing.obj".into(), Reader::new().read("bearing.obj", FIRST_MODEL)?);
    let mut page: Page = Page { gpu: report::open_gpu().await, studio, drawing: None };
    loop {
        show(page.draw().await);
        dom::next_frame().await;
        show(page.take(messages.recv().await?).await);
        // All that came during a slow frame goes into the next.
        while let Ok(message) = messages.try_recv() {
            show(page.take(message).await);
        }
    }
}

fn choice(id: &str) -> String {
    element::<HtmlSelectElement>(id).value()
}

fn settings() -> Settings {
    let picture: Element = element("picture");
    Settings {
        viewport: Viewport::new(picture.client_width().max(1) as u32, picture.client_height().max(1) as u32),
        pieces: if choice("pieces") == "dashed" { Pieces::VisibleAndHidden } else { Pieces::Visible },
        has_all_edges: choice("edges") == "all",
        is_parallel: choice("lens") == "parallel",
        up: if choice("up") == "1" { DVec3::Y } else { DVec3::Z },
        section_axis: choice("section").parse().ok(),
        section_share: element::<HtmlInputElement>("cut").value_as_number(),
    }
}

impl Page {
    async fn take(&mut self, message: Message) -> Result<()> {
        match message {
            Message::Changed => {}
            Message::Orbit(step) => self.studio.camera.orbit(step),
            Message::Pan(pixels) => self.studio.camera.pan(pixels),
            Message::Reset => self.studio.camera.reset(),
            Message::Zoom(factor) => self.studio.camera.zoom(factor),
            Message::Open(file) => self.open(&file).await?,
            Message::Download(format) => self.download(format)?,
            Message::Run(trial) => report::run(self.gpu.as_ref().context("there is no WebGPU to try")?, trial).await,
        }
        Ok(())
    }

    /// A bad file leaves the last model as it was.
    async fn open(&mut self, file: &File) -> Result<()> {
        let name: String = file.name();
        set_text("status", &format!("Reading {name}…"));
        set_text("error", "");
        dom::next_frame().await;
        let buffer =
            JsFuture::from(file.array_buffer()).await.ok().with_context(|| format!("{name}: cannot read it"))?;
        let bytes: Vec<u8> = js_sys::Uint8Array::new(&buffer).to_vec();
let model: Model = Reader::new().read(&name, &bytes[..]).map_err(|error| anyhow!(advice::describe_error(&error)))?;
drop(bytes);
        let is_from_graphics: bool =
            [".obj", ".glb", ".gltf", ".drc"].iter().any(|end| name.to_lowercase().ends_with(end));
        let up: DVec3 = if is_from_graphics { DVec3::Y } else { DVec3::Z };
        let mut studio: Studio = Studio::new(name.clone(), model);
        studio.draw(self.gpu.as_ref(), Settings { up, ..settings() }).await.context(name)?;
        element::<HtmlSelectElement>("up").set_value(if is_from_graphics { "1" } else { "2" });
        self.studio = studio;
        Ok(())
    }

    async fn draw(&mut self) -> Result<()> {
        let settings: Settings = settings();
        element::<HtmlInputElement>("cut").set_disabled(settings.section_axis.is_none());
        let drawing: &Drawing = self.drawing.insert(self.studio.draw(self.gpu.as_ref(), settings).await?);
        element::<Element>("picture").set_inner_html(&String::from_utf8(drawing.file(Format::Svg)?)?);
        set_text("status", &drawing.summary);
        set_text("command", &drawing.command);
        set_text("notices", &drawing.notices.join("\n"));
        Ok(())
    }

    fn download(&self, format: Format) -> Result<()> {
        let drawing: &Drawing = self.drawing.as_ref().context("there is no drawing yet")?;
        let stem: &str = self.studio.name.rsplit_once('.').map_or(&self.studio.name, |(stem, _)| stem);
        dom::save(&format!("{stem}.{}", if format == Format::Dxf { "dxf" } else { "svg" }), &drawing.file(format)?)
    }
}
