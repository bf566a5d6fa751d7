//! A buffer that is replaced when it is outgrown, or when it has been far too large for a while.

use super::Clipper;
use crate::Error;

/// More than the shortest binding of any shader.
const MIN_BYTES: u64 = 512;
/// Memory that has been idle for this many frames is given back. It is long enough that a blinking object allocates nothing.
pub(crate) const IDLE_FRAMES: u32 = 120;
/// Less than this is not worth giving back.
const MIN_SPARE_BYTES: u64 = 1 << 18;

#[derive(Debug)]
pub(crate) struct GrowableBuffer {
    what: &'static str,
    usage: wgpu::BufferUsages,
    buffer: Option<wgpu::Buffer>,
    /// How many requests in a row have needed less than a quarter of it.
    small_requests: u32,
}

impl GrowableBuffer {
    pub fn new(what: &'static str, usage: wgpu::BufferUsages) -> Self {
        Self { what, usage, buffer: None, small_requests: 0 }
    }

    /// The buffer that the last request gave.
    pub fn current(&self) -> Option<&wgpu::Buffer> {
        self.buffer.as_ref()
    }

    pub fn release(&mut self) {
        self.buffer = None;
    }

    /// A buffer of at least this size, which must fit a binding. A new one is empty. It grows by half at least.
    pub fn get(&mut self, clipper: &Clipper, bytes: usize) -> Result<&wgpu::Buffer, Error> {
        let needed = bytes as u64;
        let held: u64 = self.buffer.as_ref().map_or(0, wgpu::Buffer::size);
        self.small_requests = if held > 4 * needed + MIN_SPARE_BYTES { self.small_requests + 1 } else { 0 };
        let buffer: wgpu::Buffer = match &self.buffer {
            Some(buffer) if held >= needed && self.small_requests <= IDLE_FRAMES => buffer.clone(),
            _ => {
                let size: u64 = if held < needed { needed.max(held / 2 * 3) } else { needed };
                let size: u64 = size.max(MIN_BYTES).next_multiple_of(16).min(clipper.limits.binding_bytes);
                clipper.device.buffer(self.what, size, self.usage)?
            }
        };
        Ok(self.buffer.insert(buffer))
    }
}
