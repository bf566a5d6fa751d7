//! Turns the browser's events into messages.

use std::{cell::RefCell, collections::BTreeMap, rc::Rc};

use futures_channel::mpsc::{self, UnboundedReceiver, UnboundedSender};
use segclip::{glam::DVec2, sheet::Format};
use web_sys::{
    DragEvent, Element, Event, File, HtmlInputElement, HtmlTextAreaElement, KeyboardEvent, PointerEvent, WheelEvent,
};

use crate::{
    dom::{element, on, window},
    report::Trial,
};

/// A drag of this many pixels takes the section plane through the model, or turns it by three radians.
const SWEEP_PX: f64 = 400.0;
const MODELS: [&str; 6] = [".obj", ".stl", ".ply", ".glb", ".gltf", ".drc"];
const KEY_PX: f64 = 20.0;

#[derive(Clone)]
pub enum Message {
    /// A control, or the window's size.
    Changed,
    /// In radians, to the right and down.
    Orbit(DVec2),
    /// In pixels.
    Pan(DVec2),
    Zoom(f64),
    Reset,
    Open(File),
    Download(Format),
    Run(Trial),
}

#[derive(Clone)]
struct Post(UnboundedSender<Message>);

impl Post {
    fn on<E: wasm_bindgen::convert::FromWasmAbi + 'static>(
        &self,
        target: &web_sys::EventTarget,
        kind: &str,
        mut read: impl FnMut(E) -> Option<Message> + 'static,
    ) {
        let Self(sender) = self.clone();
        on(target, kind, move |event: E| {
            read(event).into_iter().for_each(|message| _ = sender.unbounded_send(message))
        });
    }
}

fn orbit(pixels: DVec2) -> Message {
    Message::Orbit(3.0 * pixels / SWEEP_PX)
}

pub fn listen() -> UnboundedReceiver<Message> {
    let (sender, messages) = mpsc::unbounded::<Message>();
    let post: Post = Post(sender);
    for (id, kind, message) in [
        ("settings", "input", Message::Changed),
        ("picture", "dblclick", Message::Reset),
        ("svg", "click", Message::Download(Format::Svg)),
        ("dxf", "click", Message::Download(Format::Dxf)),
        ("check", "click", Message::Run(Trial::Check)),
        ("bench", "click", Message::Run(Trial::Bench)),
    ] {
        post.on(&element::<Element>(id), kind, move |_: Event| Some(message.clone()));
    }
    post.on(&window(), "resize", |_: Event| Some(Message::Changed));
    post.on(&element::<Element>("file"), "change", |_: Event| {
        let picker: HtmlInputElement = element("file");
        let file: File = picker.files()?.get(0)?;
        // So that the same file can be opened again.
        picker.set_value("");
        Some(Message::Open(file))
    });
    on(&window(), "dragover", |event: Event| event.prevent_default());
    post.on(&window(), "drop", |event: DragEvent| {
        event.prevent_default();
        let list: web_sys::FileList = event.data_transfer()?.files()?;
        // A model often comes with its materials and textures.
        let is_model = |file: &File| MODELS.iter().any(|end| file.name().to_lowercase().ends_with(end));
        (0..list.length()).filter_map(|at| list.get(at)).find(is_model).or(list.get(0)).map(Message::Open)
    });
    on(&element::<Element>("copy"), "click", |_: Event| {
        let report: HtmlTextAreaElement = element("report");
        report.select();
        _ = window().navigator().clipboard().write_text(&report.value());
    });
    steer(&post, &element("picture"));
    messages
}

fn steer(post: &Post, picture: &Element) {
    let pointers: Rc<RefCell<BTreeMap<i32, DVec2>>> = Rc::default();
    let place = |event: &PointerEvent| DVec2::new(event.client_x().into(), event.client_y().into());
    let down = pointers.clone();
    on(picture, "pointerdown", move |event: PointerEvent| {
        element::<Element>("picture").set_pointer_capture(event.pointer_id()).ok();
        down.borrow_mut().insert(event.pointer_id(), place(&event));
    });
    for kind in ["pointerup", "pointercancel"] {
        let up = pointers.clone();
        on(picture, kind, move |event: PointerEvent| _ = up.borrow_mut().remove(&event.pointer_id()));
    }
    on(picture, "contextmenu", |event: Event| event.prevent_default());
    let Post(sender) = post.clone();
    post.on(picture, "pointermove", move |event: PointerEvent| {
        let (mut pointers, now) = (pointers.borrow_mut(), place(&event));
        let before: DVec2 = std::mem::replace(pointers.get_mut(&event.pointer_id())?, now);
        Some(match pointers.iter().find(|(id, _)| **id != event.pointer_id()) {
            Some((_, &other)) => {
                sender.unbounded_send(Message::Pan((now - before) / 2.0)).ok()?;
                Message::Zoom(now.distance(other).max(1.0) / before.distance(other).max(1.0))
            }
            None if event.buttons() > 1 => Message::Pan(now - before),
            None if event.shift_key() => {
                let slider: HtmlInputElement = element("cut");
                slider.set_value_as_number(slider.value_as_number() + (now.x - before.x + before.y - now.y) / SWEEP_PX);
                Message::Changed
            }
            None => orbit(now - before),
        })
    });
    post.on(picture, "wheel", |event: WheelEvent| {
        event.prevent_default();
        let pixels: f64 =
            event.delta_y() * if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { KEY_PX };
        Some(Message::Zoom((-pixels / (2.0 * SWEEP_PX)).exp()))
    });
    post.on(picture, "keydown", |event: KeyboardEvent| {
        let message: Message = match event.key().as_str() {
            _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return None,
            "ArrowLeft" => orbit(DVec2::NEG_X * KEY_PX),
            "ArrowRight" => orbit(DVec2::X * KEY_PX),
            "ArrowUp" => orbit(DVec2::NEG_Y * KEY_PX),
            "ArrowDown" => orbit(DVec2::Y * KEY_PX),
            "+" | "=" => Message::Zoom(1.25),
            "-" => Message::Zoom(0.8),
            _ => return None,
        };
        event.prevent_default();
        Some(message)
    });
}
