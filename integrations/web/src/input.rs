//! Listens to the browser's events, and turns them into messages on one channel.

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

/// A drag of this many pixels moves the section plane through the whole model, or orbits by three radians.
const FULL_DRAG_PX: f64 = 400.0;
const MODEL_EXTENSIONS: [&str; 6] = [".obj", ".stl", ".ply", ".glb", ".gltf", ".drc"];
/// The drag that an arrow key stands for, and the height of one line of scrolling.
const STEP_PX: f64 = 20.0;

/// Something that the visitor did.
#[derive(Clone)]
pub enum UiMessage {
    /// A control or the window's size changed.
    Changed,
    /// In radians, to the right and down.
    Orbit(DVec2),
    /// In pixels.
    Pan(DVec2),
    /// By this factor.
    Zoom(f64),
    Reset,
    Open(File),
    Download(Format),
    Run(Trial),
}

/// Registers event listeners that send messages to the channel.
#[derive(Clone)]
struct MessageSender(UnboundedSender<UiMessage>);

impl MessageSender {
    fn on<E: wasm_bindgen::convert::FromWasmAbi + 'static>(
        &self,
        target: &web_sys::EventTarget,
        kind: &str,
        mut to_message: impl FnMut(E) -> Option<UiMessage> + 'static,
    ) {
        let Self(sender) = self.clone();
        on(target, kind, move |event: E| {
            if let Some(message) = to_message(event) {
                _ = sender.unbounded_send(message);
            }
        });
    }
}

fn orbit(pixels: DVec2) -> UiMessage {
    UiMessage::Orbit(3.0 * pixels / FULL_DRAG_PX)
}

/// Registers the page's listeners, and returns the channel that their messages arrive on.
pub fn listen() -> UnboundedReceiver<UiMessage> {
    let (sender, messages) = mpsc::unbounded::<UiMessage>();
    let events = MessageSender(sender);
    for (id, kind, message) in [
        ("settings", "input", UiMessage::Changed),
        ("picture", "dblclick", UiMessage::Reset),
        ("svg", "click", UiMessage::Download(Format::Svg)),
        ("dxf", "click", UiMessage::Download(Format::Dxf)),
        ("check", "click", UiMessage::Run(Trial::Check)),
        ("bench", "click", UiMessage::Run(Trial::Bench)),
    ] {
        events.on(&element::<Element>(id), kind, move |_: Event| Some(message.clone()));
    }
    events.on(&window(), "resize", |_: Event| Some(UiMessage::Changed));
    events.on(&element::<Element>("file"), "change", |_: Event| {
        let picker: HtmlInputElement = element("file");
        let file: File = picker.files()?.get(0)?;
        // So that the same file can be opened again.
        picker.set_value("");
        Some(UiMessage::Open(file))
    });
    on(&window(), "dragover", |event: Event| event.prevent_default());
    events.on(&window(), "drop", |event: DragEvent| {
        event.prevent_default();
        let list: web_sys::FileList = event.data_transfer()?.files()?;
        // A model often comes with its materials and textures.
        let is_model = |file: &File| MODEL_EXTENSIONS.iter().any(|end| file.name().to_lowercase().ends_with(end));
        (0..list.length()).filter_map(|at| list.get(at)).find(is_model).or(list.get(0)).map(UiMessage::Open)
    });
    on(&element::<Element>("copy"), "click", |_: Event| {
        let report: HtmlTextAreaElement = element("report");
        report.select();
        _ = window().navigator().clipboard().write_text(&report.value());
    });
    listen_to_picture(&events, &element("picture"));
    messages
}

/// Listens for the drags, pinches, scrolling and keys that move the camera and the section plane.
fn listen_to_picture(events: &MessageSender, picture: &Element) {
    let pointers: Rc<RefCell<BTreeMap<i32, DVec2>>> = Rc::default();
    let position = |event: &PointerEvent| DVec2::new(event.client_x().into(), event.client_y().into());
    let down = pointers.clone();
    on(picture, "pointerdown", move |event: PointerEvent| {
        element::<Element>("picture").set_pointer_capture(event.pointer_id()).ok();
        down.borrow_mut().insert(event.pointer_id(), position(&event));
    });
    for kind in ["pointerup", "pointercancel"] {
        let up = pointers.clone();
        on(picture, kind, move |event: PointerEvent| _ = up.borrow_mut().remove(&event.pointer_id()));
    }
    on(picture, "contextmenu", |event: Event| event.prevent_default());
    let MessageSender(sender) = events.clone();
    events.on(picture, "pointermove", move |event: PointerEvent| {
        let mut pointers = pointers.borrow_mut();
        let now: DVec2 = position(&event);
        let before: DVec2 = std::mem::replace(pointers.get_mut(&event.pointer_id())?, now);
        Some(match pointers.iter().find(|(id, _)| **id != event.pointer_id()) {
            Some((_, &other)) => {
                sender.unbounded_send(UiMessage::Pan((now - before) / 2.0)).ok()?;
                UiMessage::Zoom(now.distance(other).max(1.0) / before.distance(other).max(1.0))
            }
            None if event.buttons() > 1 => UiMessage::Pan(now - before),
            None if event.shift_key() => {
                let slider: HtmlInputElement = element("cut");
                slider.set_value_as_number(
                    slider.value_as_number() + (now.x - before.x + before.y - now.y) / FULL_DRAG_PX,
                );
                UiMessage::Changed
            }
            None => orbit(now - before),
        })
    });
    events.on(picture, "wheel", |event: WheelEvent| {
        event.prevent_default();
        let pixels: f64 =
            event.delta_y() * if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { STEP_PX };
        Some(UiMessage::Zoom((-pixels / (2.0 * FULL_DRAG_PX)).exp()))
    });
    events.on(picture, "keydown", |event: KeyboardEvent| {
        let message: UiMessage = match event.key().as_str() {
            _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return None,
            "ArrowLeft" => orbit(DVec2::NEG_X * STEP_PX),
            "ArrowRight" => orbit(DVec2::X * STEP_PX),
            "ArrowUp" => orbit(DVec2::NEG_Y * STEP_PX),
            "ArrowDown" => orbit(DVec2::Y * STEP_PX),
            "+" | "=" => UiMessage::Zoom(1.25),
            "-" => UiMessage::Zoom(0.8),
            _ => return None,
        };
        event.prevent_default();
        Some(message)
    });
}
