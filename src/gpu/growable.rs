//! A buffer that is replaced by a larger one when it is outgrown.

use super::Clipper;
use crate::Error;

/// More than the shortest binding of any shader.
const MIN_BYTES: u64 = 512;

#[derive(Debug)]
pub(crate) struct GrowableBuffer {
    what: &'static str,
    usage: wgpu::BufferUsages,
    buffer: Option<wgpu::Buffer>,
}

impl GrowableBuffer {
    pub fn new(what: &'static str, usage: wgpu::BufferUsages) -> Self {
        Self { what, usage, buffer: None }
    }

    pub fn holds(&self, bytes: usize) -> bool {
        self.buffer.as_ref().is_some_and(|buffer| buffer.size() >= bytes as u64)
    }

    /// A buffer of at least this size, which must fit a binding. A new one is empty, and half as large again as the last.
    pub fn get(&mut self, clipper: &Clipper, bytes: usize) -> Result<&wgpu::Buffer, Error> {
        let buffer: wgpu::Buffer = match self.buffer.as_ref().filter(|_| self.holds(bytes)) {
            Some(buffer) => buffer.clone(),
            None => {
                let size: u64 = (bytes as u64).max(self.device_bytes() / 2 * 3).max(MIN_BYTES).next_multiple_of(16);
                clipper.device.buffer(self.what, size.min(clipper.limits.binding_bytes), self.usage)?
            }
        };
        Ok(self.buffer.insert(buffer))
    }

    fn device_bytes(&self) -> u64 {
        self.buffer.as_ref().map_or(0, wgpu::Buffer::size)
    }
}
