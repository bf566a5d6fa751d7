//! Brings an output to the host in two trips: first the counts, then just that many records.

use wgpu::BufferUsages;

use super::{options::RecordFormat, output::Totals};
use crate::{
    Error, ErrorKind,
    geometry::{Clipped, PackedRecord},
    gpu::{
        device::Device,
        mapping::{MapRequest, MapState, Poller},
    },
};

const TOTALS_BYTES: u64 = size_of::<Totals>() as u64;

/// A buffer that the host can map, kept from one transfer to the next.
#[derive(Debug, Default)]
struct Landing {
    buffer: Option<wgpu::Buffer>,
    bytes: u64,
    /// `None` if there is nothing to wait for.
    mapping: Option<MapRequest>,
}

impl Landing {
    /// Records a copy of `bytes` from each of `sources`, and has the result mapped after the submit.
    fn request(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        sources: &[&wgpu::Buffer],
        bytes: u64,
    ) -> Result<(), Error> {
        self.bytes = bytes * sources.len() as u64;
        self.mapping = None;
        if self.bytes == 0 {
            return Ok(());
        }
        let buffer: wgpu::Buffer = match self.buffer.take().filter(|buffer| buffer.size() >= self.bytes) {
            Some(buffer) => buffer,
            None => {
                // With some room to spare, so that a slowly growing count does not allocate each frame.
                let size: u64 =
                    (self.bytes / 8 * 10).next_multiple_of(16).min(sources.iter().map(|source| source.size()).sum());
                device.buffer("readback", size, BufferUsages::MAP_READ | BufferUsages::COPY_DST)?
            }
        };
        for (place, source) in (0..).zip(sources) {
            encoder.copy_buffer_to_buffer(source, 0, &buffer, place * bytes, bytes);
        }
        self.mapping = Some(MapRequest::request(encoder, &buffer, wgpu::MapMode::Read, self.bytes));
        self.buffer = Some(buffer);
        Ok(())
    }

    fn has_arrived(&self) -> Result<bool, Error> {
        match self.mapping.as_ref().map_or(MapState::Mapped, MapRequest::state) {
            MapState::Pending => Ok(false),
            MapState::Mapped => Ok(true),
            MapState::Failed => Err(Error::DeviceLost),
            MapState::Abandoned => Err(Error::Incompatible {
                kind: ErrorKind::EncoderDropped,
                problem: "the encoder that held the readback was dropped",
                fix: "submit it, and start the readback again",
            }),
        }
    }

    fn take_into<T: bytemuck::Pod>(&mut self, elements: &mut Vec<T>) -> Result<(), Error> {
        if let Some(buffer) = self.buffer.as_ref().filter(|_| self.bytes > 0) {
            elements.extend_from_slice(bytemuck::cast_slice(
                &buffer.get_mapped_range(..self.bytes).map_err(|_| Error::DeviceLost)?,
            ));
            buffer.unmap();
        }
        Ok(())
    }
}

/// One array of one part, and where it lands.
#[derive(Debug)]
struct Cargo {
    source: wgpu::Buffer,
    landing: Landing,
}

#[derive(Clone, Copy, Debug)]
enum Trip {
    None,
    Counts,
    /// With the first part's totals, but for the count, which is that of all.
    Records(Totals),
}

#[derive(Debug)]
pub(super) struct Transfer {
    device: Device,
    format: RecordFormat,
    counts: Landing,
    /// For each part: its records, and then its details if there are any.
    parts: Vec<Vec<Cargo>>,
    trip: Trip,
    poller: Poller,
}

impl Transfer {
    pub fn new(device: &Device, format: RecordFormat, arrays: Vec<Vec<wgpu::Buffer>>) -> Self {
        let cargo = |source: wgpu::Buffer| Cargo { source, landing: Landing::default() };
        let parts: Vec<Vec<Cargo>> = arrays.into_iter().map(|arrays| arrays.into_iter().map(cargo).collect()).collect();
        Self {
            device: device.clone(),
            format,
            counts: Landing::default(),
            parts,
            trip: Trip::None,
            poller: Poller::new(),
        }
    }

    pub fn is_busy(&self) -> bool {
        !matches!(self.trip, Trip::None)
    }

    /// `args` holds each part's `Totals`.
    pub fn start(&mut self, encoder: &mut wgpu::CommandEncoder, args: &[&wgpu::Buffer]) -> Result<(), Error> {
        self.counts.request(&self.device, encoder, args, TOTALS_BYTES)?;
        (self.trip, self.poller) = (Trip::Counts, Poller::new());
        Ok(())
    }

    /// Polls the device once, and takes the next step if the last one is done.
    pub fn advance(&mut self, queue: &wgpu::Queue) -> Result<Option<Clipped>, Error> {
        if !self.has_arrived()? {
            self.poller.poll(&self.device, queue)?;
        }
        match self.trip {
            _ if !self.has_arrived()? => Ok(None),
            Trip::None => Ok(None),
            Trip::Counts => self.request_records(queue).map(|()| None),
            Trip::Records(totals) => self.unload(totals).map(Some),
        }
    }

    pub async fn wait(&mut self, queue: &wgpu::Queue) -> Result<Clipped, Error> {
        loop {
            let landings = self.parts.iter().flatten().map(|cargo| &cargo.landing).chain([&self.counts]);
            for mapping in landings.filter_map(|landing| landing.mapping.as_ref()).collect::<Vec<&MapRequest>>() {
                mapping.wait(&self.device, queue).await?;
            }
            if let Some(clipped) = self.advance(queue)? {
                return Ok(clipped);
            }
        }
    }

    fn has_arrived(&self) -> Result<bool, Error> {
        match self.trip {
            Trip::None => Ok(true),
            Trip::Counts => self.counts.has_arrived(),
            Trip::Records(_) => {
                self.parts.iter().flatten().try_fold(true, |all, cargo| Ok(cargo.landing.has_arrived()? && all))
            }
        }
    }

    fn request_records(&mut self, queue: &wgpu::Queue) -> Result<(), Error> {
        let mut totals: Vec<Totals> = Vec::new();
        self.counts.take_into(&mut totals)?;
        let mut encoder: wgpu::CommandEncoder = self.device.encoder();
        for (part, totals) in self.parts.iter_mut().zip(&totals) {
            for (cargo, &element_bytes) in part.iter_mut().zip(self.format.element_bytes()) {
                cargo.landing.request(
                    &self.device,
                    &mut encoder,
                    &[&cargo.source],
                    u64::from(totals.written) * element_bytes as u64,
                )?;
            }
        }
        self.device.submit("readback", queue, encoder)?;
        self.poller = Poller::new();
        self.trip = Trip::Records(Totals { visible: totals.iter().map(|totals| totals.visible).sum(), ..totals[0] });
        Ok(())
    }

    fn unload(&mut self, Totals { visible, unfinished, extent, .. }: Totals) -> Result<Clipped, Error> {
        let mut clipped = Clipped { visible, unfinished, ..Clipped::default() };
        for part in &mut self.parts {
            if self.format == RecordFormat::Packed {
                let mut packed: Vec<PackedRecord> = Vec::new();
                part[0].landing.take_into(&mut packed)?;
                clipped.records.extend(packed.iter().map(|record| record.unpack(extent.corner, extent.size)));
            } else {
                part[0].landing.take_into(&mut clipped.records)?;
            }
            if let Some(cargo) = part.get_mut(1) {
                cargo.landing.take_into(clipped.details.get_or_insert_default())?;
            }
        }
        self.trip = Trip::None;
        Ok(clipped)
    }
}
