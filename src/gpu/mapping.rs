//! Buffers that are mapped after a submit, and waiting for them on a device that may be lost meanwhile.

#[cfg(not(target_arch = "wasm32"))]
use std::time::{Duration, Instant};
use std::{
    sync::{Arc, Mutex, OnceLock, PoisonError},
    task::{Poll, Waker},
};

use super::device::Device;
use crate::Error;

/// A request to map a buffer once its encoder's work is done.
#[derive(Debug)]
pub(crate) struct MapRequest(Arc<MapOutcome>);

/// What wgpu's callback shares with the request.
#[derive(Debug, Default)]
struct MapOutcome {
    result: OnceLock<Result<(), wgpu::BufferAsyncError>>,
    waker: Mutex<Option<Waker>>,
}

impl MapOutcome {
    fn set(&self, result: Result<(), wgpu::BufferAsyncError>) {
        self.result.set(result).ok();
        let waker: Option<Waker> = self.waker.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(waker) = waker {
            waker.wake();
        }
    }
}

/// How far a [`MapRequest`] has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapState {
    Pending,
    Mapped,
    Failed,
    /// The encoder was dropped.
    Abandoned,
}

impl MapRequest {
    pub fn request(encoder: &wgpu::CommandEncoder, buffer: &wgpu::Buffer, mode: wgpu::MapMode, bytes: u64) -> Self {
        let this: Self = Self(Arc::default());
        let outcome = Arc::clone(&this.0);
        encoder.map_buffer_on_submit(buffer, mode, ..bytes, move |result| outcome.set(result));
        this
    }

    /// Maps nothing. It only tells whether the encoder was submitted and finished, or was dropped.
    pub fn for_submission(encoder: &wgpu::CommandEncoder) -> Self {
        let this: Self = Self(Arc::default());
        let outcome = Arc::clone(&this.0);
        encoder.on_submitted_work_done(move || outcome.set(Ok(())));
        this
    }

    pub fn state(&self) -> MapState {
        // Read before the result, so that a callback that runs in between is not taken for a dropped one.
        let callback_is_gone: bool = Arc::strong_count(&self.0) == 1;
        std::sync::atomic::fence(std::sync::atomic::Ordering::Acquire);
        match self.0.result.get() {
            Some(Ok(())) => MapState::Mapped,
            Some(Err(_)) => MapState::Failed,
            None if callback_is_gone => MapState::Abandoned,
            None => MapState::Pending,
        }
    }

    /// Waits until the request is no longer pending. A browser calls back by itself. Elsewhere the device must be polled,
    /// so each poll of this future sleeps briefly and then polls the device.
    pub async fn wait(&self, device: &Device, queue: &wgpu::Queue) -> Result<(), Error> {
        let mut poller = Poller::new();
        std::future::poll_fn(|context| {
            *self.0.waker.lock().unwrap_or_else(PoisonError::into_inner) = Some(context.waker().clone());
            if self.state() != MapState::Pending {
                return Poll::Ready(Ok(()));
            }
            #[cfg(not(target_arch = "wasm32"))]
            {
                poller.pause();
                context.waker().wake_by_ref();
            }
            poller.poll(device, queue).map_or_else(|error| Poll::Ready(Err(error)), |()| Poll::Pending)
        })
        .await
    }
}

/// Submits `encoder`, and gives the bytes that `copy` has it put in a new buffer of this size.
pub(crate) async fn fetch(
    device: &Device,
    queue: &wgpu::Queue,
    mut encoder: wgpu::CommandEncoder,
    size: u64,
    copy: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
) -> Result<Vec<u8>, Error> {
    let readback: wgpu::Buffer =
        device.buffer("readback", size, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ)?;
    copy(&mut encoder, &readback);
    let mapping: MapRequest = MapRequest::request(&encoder, &readback, wgpu::MapMode::Read, size);
    device.submit("readback", queue, encoder)?;
    mapping.wait(device, queue).await?;
    if mapping.state() != MapState::Mapped {
        return Err(Error::DeviceLost);
    }
    Ok(readback.get_mapped_range(..).map_err(|_| Error::DeviceLost)?.to_vec())
}

/// Makes wgpu look for finished work during one wait.
///
/// `wgpu::Device::poll` panics if the driver reports a loss, while an empty submit does the same work
/// and survives one. Those queue up behind the awaited work, so they are spaced by a fraction of the time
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
    const MIN_GAP: Duration = Duration::from_micros(20);
    /// An async task shares its thread.
    const LONGEST_PAUSE: Duration = Duration::from_millis(1);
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
        self.next = now + ((now - self.began) / Self::GAPS_IN_A_WAIT).max(Self::MIN_GAP);
        device.guard("wait", |_| queue.submit([])).map(drop)
    }

    /// Sleeps until polling again is worthwhile, or for a moment.
    pub fn pause(&self) {
        std::thread::sleep(self.next.saturating_duration_since(Instant::now()).min(Self::LONGEST_PAUSE));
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
