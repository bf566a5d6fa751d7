//! Small wrappers around the browser's DOM: elements, listeners, frames and downloads.

use anyhow::{Result, anyhow};
use wasm_bindgen::{JsCast, JsValue, UnwrapThrowExt, closure::Closure, convert::FromWasmAbi};
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, Document, Element, EventTarget, HtmlAnchorElement, Url, Window};

/// How long a download's object URL is kept. The download has begun long before this.
const KEEP_DOWNLOAD_MS: i32 = 60_000;

pub fn window() -> Window {
    web_sys::window().expect_throw("the page runs in a window")
}

fn document() -> Document {
    window().document().expect_throw("a window has a document")
}

/// The element with this id, which `index.html` must have.
pub fn element<T: JsCast>(id: &str) -> T {
    document().get_element_by_id(id).expect_throw(id).unchecked_into()
}

pub fn set_text(id: &str, text: &str) {
    element::<Element>(id).set_text_content(Some(text));
}

/// Adds an event listener that stays for as long as the page is open.
pub fn on<Event: FromWasmAbi + 'static>(target: &EventTarget, kind: &str, handle: impl FnMut(Event) + 'static) {
    let handler: JsValue = Closure::<dyn FnMut(Event)>::new(handle).into_js_value();
    target.add_event_listener_with_callback(kind, handler.unchecked_ref()).unwrap_throw();
}

/// Waits for the next animation frame, which lets the browser paint.
pub async fn next_frame() {
    let mut wait = |resolve: js_sys::Function, _| _ = window().request_animation_frame(&resolve);
    JsFuture::from(js_sys::Promise::new(&mut wait)).await.ok();
}

/// Offers the bytes as a download with this name.
pub fn save(name: &str, bytes: &[u8]) -> Result<()> {
    let offer = || -> Result<(), JsValue> {
        let blob: Blob = Blob::new_with_u8_array_sequence(&js_sys::Array::of1(&js_sys::Uint8Array::from(bytes)))?;
        let url: String = Url::create_object_url_with_blob(&blob)?;
        let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
        link.set_href(&url);
        link.set_download(name);
        link.click();
        let release: JsValue = Closure::once_into_js(move || _ = Url::revoke_object_url(&url));
        window()
            .set_timeout_with_callback_and_timeout_and_arguments_0(release.unchecked_ref(), KEEP_DOWNLOAD_MS)
            .map(drop)
    };
    offer().map_err(|error| anyhow!("cannot download {name}: {error:?}"))
}
