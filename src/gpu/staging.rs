//! Host data on its way to the device, in encoder order, through buffers that are used again and again.
//!
//! `Queue::write_buffer` will not do. It acts before the whole submit, and so gives two views the same
//! camera. It allocates each time, and wgpu gives up the device if that fails.

use std::collections::{BTreeMap, VecDeque};

use super::{
    device::Device,
    growable::IDLE_FRAMES,
    mapping::{MapRequest, MapState},
};
use crate::Error;

const MIN_BYTES: u64 = 1 << 10;
const MAX_BYTES: u64 = 4 << 20;

/// A staging buffer, which is free again once it is mapped.
#[derive(Debug)]
struct InFlight {
    buffer: wgpu::Buffer,
    mapping: MapRequest,
    /// The frame in which it was last used.
    frame: u64,
}

/// It grows to what its owner has in flight at once, and then creates nothing more.
#[derive(Debug)]
pub(crate) struct Staging {
    device: Device,
    piece_bytes: u64,
    /// By size, and then oldest first.
    buffers: BTreeMap<u64, VecDeque<InFlight>>,
    frame: u64,
}

impl Staging {
    pub fn new(device: &Device) -> Self {
        let piece_bytes: u64 = 1 << device.raw.limits().max_buffer_size.min(MAX_BYTES).ilog2();
        Self { device: device.clone(), piece_bytes, buffers: BTreeMap::new(), frame: 0 }
    }

    /// Counts a frame, and gives back the buffers that have been idle for long.
    pub fn next_frame(&mut self) {
        self.frame += 1;
        for in_flight in self.buffers.values_mut() {
            while in_flight.front().is_some_and(|oldest| oldest.frame + u64::from(IDLE_FRAMES) < self.frame) {
                in_flight.pop_front();
            }
        }
    }

    /// The most that [`stage`](Self::stage) takes: a power of two.
    pub fn piece_bytes(&self) -> usize {
        self.piece_bytes as usize
    }

    /// A buffer that starts with `bytes`, for `encoder` to copy from.
    pub fn stage(&mut self, encoder: &wgpu::CommandEncoder, bytes: &[u8]) -> Result<wgpu::Buffer, Error> {
        let size: u64 = (bytes.len() as u64).next_power_of_two().max(MIN_BYTES);
        let in_flight: &mut VecDeque<InFlight> = self.buffers.entry(size).or_default();
        // The newest that is free, so that any which are not needed stay idle.
        let returned: Option<InFlight> = in_flight
            .iter()
            .rposition(|one| one.mapping.state() != MapState::Pending)
            .and_then(|at| in_flight.remove(at));
        let buffer: wgpu::Buffer = match returned.filter(|one| one.mapping.state() == MapState::Mapped) {
            Some(one) => one.buffer,
            None => self.device.staging(size)?,
        };
        self.device.fill(&buffer, bytes)?;
        let mapping: MapRequest = MapRequest::request(encoder, &buffer, wgpu::MapMode::Write, size);
        in_flight.push_back(InFlight { buffer: buffer.clone(), mapping, frame: self.frame });
        Ok(buffer)
    }

    /// Writes `bytes` at this point of the encoder. The buffer must have room to round them up to a word.
    pub fn write(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Buffer,
        offset: u64,
        bytes: &[u8],
    ) -> Result<(), Error> {
        for (at, piece) in (offset..).step_by(self.piece_bytes()).zip(bytes.chunks(self.piece_bytes())) {
            let staged: wgpu::Buffer = self.stage(encoder, piece)?;
            encoder.copy_buffer_to_buffer(&staged, 0, target, at, (piece.len() as u64).next_multiple_of(4));
        }
        Ok(())
    }

    /// The size of the buffers that the device has yet to give back.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn bytes_in_flight(&self) -> u64 {
        let pending = self.buffers.values().flatten().filter(|one| one.mapping.state() == MapState::Pending);
        pending.map(|one| one.buffer.size()).sum()
    }
}
