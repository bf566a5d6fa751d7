//! Buffers that are mapped after a submit, and waiting for them on a device that may be lost meanwhile.

use std::sync::{Arc, OnceLock};
#[cfg(not(target_arch = "wasm32"))]
use std::time::{Duration, Instant};

use super::device::Device;
use crate::Error;

/// A request to map a buffer once its encoder's work is done.
#[derive(Debug)]
pub(crate) struct Mapping(Arc<OnceLock<Result<(), wgpu::BufferAsyncError>>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Pending,
    Mapped,
    Failed,
    /// The encoder was dropped.
    Abandoned,
}

impl Mapping {
    pub fn request(encoder: &wgpu::CommandEncoder, buffer: &wgpu::Buffer, mode: wgpu::MapMode, bytes: u64) -> Self {
        let this: Self = Self(Arc::default());
        let outcome = Arc::clone(&this.0);
        encoder.map_buffer_on_submit(buffer, mode, ..bytes, move |result| drop(outcome.set(result)));
        this
    }

    /// Tells only what becomes of the encoder.
    pub fn of_nothing(encoder: &wgpu::CommandEncoder) -> Self {
        let this: Self = Self(Arc::default());
        let outcome = Arc::clone(&this.0);
        encoder.on_submitted_work_done(move || drop(outcome.set(Ok(()))));
        this
    }

    pub fn progress(&self) -> Progress {
        // Read before the result, so that a callback that runs in between is not taken for a dropped one.
        let callback_is_gone: bool = Arc::strong_count(&self.0) == 1;
        std::sync::atomic::fence(std::sync::atomic::Ordering::Acquire);
        match self.0.get() {
            Some(Ok(())) => Progress::Mapped,
            Some(Err(_)) => Progress::Failed,
            None if callback_is_gone => Progress::Abandoned,
            None => Progress::Pending,
        }
    }
}

/// Makes wgpu look for finished work during one wait.
///
/// `wgpu::Device::poll` panics if the driver reports a loss, while an empty submit does the same work
/// and survives one. Those queue up behind the awaited work, so they are spaced by a share of the time
/// waited so far. A browser needs none.
#[derive(Debug)]
pub(crate) struct Poller {
    #[cfg(not(target_arch = "wasm32"))]
    began: Instant,
    #[cfg(not(target_arch = "wasm32"))]
    next: Instant,
}

#[cfg(not(target_arch = "wasm32"))]
impl Poller {
    const LEAST_GAP: Duration = Duration::from_micros(20);
    const GAPS_IN_A_WAIT: u32 = 16;

    pub fn new() -> Self {
        let now: Instant = Instant::now();
        Self { began: now, next: now }
    }

    pub fn poll(&mut self, device: &Device, queue: &wgpu::Queue) -> Result<(), Error> {
        let now: Instant = Instant::now();
        if now < self.next {
            return device.require_alive();
        }
        self.next = now + ((now - self.began) / Self::GAPS_IN_A_WAIT).max(Self::LEAST_GAP);
        device.guard("wait", |_| queue.submit([])).map(drop)
    }

    /// Sleeps until polling again is worthwhile.
    pub fn pause(&self) {
        std::thread::sleep(self.next.saturating_duration_since(Instant::now()));
    }
}

#[cfg(target_arch = "wasm32")]
impl Poller {
    pub fn new() -> Self {
        Self {}
    }

    pub fn poll(&mut self, _: &Device, _: &wgpu::Queue) -> Result<(), Error> {
        Ok(())
    }
}
