//! Tells a widget when egui has finished a pass, so that it can remove the lines that last for one frame.
//!
//! The paint callback cannot do that: egui drops it unpainted when it discards a pass or the window is hidden. Nor can the widget
//! ask the context, which is locked if the app edits the layer inside `Ui::input`. So a plugin copies the counts into atomics.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

/// The egui plugin that keeps the count of finished passes for each viewport that shows a widget.
#[derive(Default)]
struct PassCountPlugin(egui::ViewportIdMap<Arc<AtomicU64>>);

impl egui::Plugin for PassCountPlugin {
    fn debug_name(&self) -> &'static str {
        "egui_segclip"
    }

    fn output_hook(&mut self, context: &egui::Context, _: &mut egui::FullOutput) {
        self.0.retain(|_, count| Arc::strong_count(count) > 1);
        for (&viewport, count) in &self.0 {
            count.store(context.cumulative_pass_nr_for(viewport), Ordering::Relaxed);
        }
    }
}

/// One widget's view of the passes of its viewport.
pub(crate) struct PassCount {
    current: Arc<AtomicU64>,
    last_seen: u64,
}

impl PassCount {
    /// Starts in the pass that is running.
    pub fn new(context: &egui::Context) -> Self {
        let last_seen: u64 = context.cumulative_pass_nr();
        let viewport: egui::ViewportId = context.viewport_id();
        let plugin = context.plugin_or_default::<PassCountPlugin>();
        let current = Arc::clone(plugin.lock().0.entry(viewport).or_insert_with(|| Arc::new(last_seen.into())));
        Self { current, last_seen }
    }

    /// Whether a pass has finished since the last call.
    pub fn has_advanced(&mut self) -> bool {
        let current: u64 = self.current.load(Ordering::Relaxed);
        std::mem::replace(&mut self.last_seen, current) != current
    }
}
