//! Copies an output to the host in two round trips: first the counts, and then only that many records.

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
struct ReadbackBuffer {
    buffer: Option<wgpu::Buffer>,
    bytes: u64,
    /// `None` if there is nothing to wait for.
    mapping: Option<MapRequest>,
}

impl ReadbackBuffer {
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
                // Allocate a quarter more, so that a slowly growing count does not reallocate in every frame.
                let size: u64 =
                    (self.bytes / 8 * 10).next_multiple_of(16).min(sources.iter().map(|source| source.size()).sum());
                device.buffer("readback", size, BufferUsages::MAP_READ | BufferUsages::COPY_DST)?
            }
        };
        for (index, source) in (0..).zip(sources) {
            encoder.copy_buffer_to_buffer(source, 0, &buffer, index * bytes, bytes);
        }
        self.mapping = Some(MapRequest::request(encoder, &buffer, wgpu::MapMode::Read, self.bytes));
        self.buffer = Some(buffer);
        Ok(())
    }

    fn is_ready(&self) -> Result<bool, Error> {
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

/// The records or the details of one part, and the buffer that they are read back through.
#[derive(Debug)]
struct ArrayDownload {
    source: wgpu::Buffer,
    readback: ReadbackBuffer,
}

/// What a transfer is waiting for.
#[derive(Clone, Copy, Debug)]
enum TransferPhase {
    Idle,
    Counts,
    /// It holds the first part's totals, with `visible` summed over all parts.
    Records(Totals),
}

/// The state machine that reads one output back.
#[derive(Debug)]
pub(super) struct Transfer {
    device: Device,
    format: RecordFormat,
    counts: ReadbackBuffer,
    /// For each part: its records, and then its details if there are any.
    parts: Vec<Vec<ArrayDownload>>,
    phase: TransferPhase,
    poller: Poller,
}

impl Transfer {
    pub fn new(device: &Device, format: RecordFormat, arrays: Vec<Vec<wgpu::Buffer>>) -> Self {
        let download = |source: wgpu::Buffer| ArrayDownload { source, readback: ReadbackBuffer::default() };
        let parts: Vec<Vec<ArrayDownload>> =
            arrays.into_iter().map(|arrays| arrays.into_iter().map(download).collect()).collect();
        Self {
            device: device.clone(),
            format,
            counts: ReadbackBuffer::default(),
            parts,
            phase: TransferPhase::Idle,
            poller: Poller::new(),
        }
    }

    pub fn is_busy(&self) -> bool {
        !matches!(self.phase, TransferPhase::Idle)
    }

    /// Starts the transfer by requesting the counts. `args` has each part's `Totals` buffer.
    pub fn start(&mut self, encoder: &mut wgpu::CommandEncoder, args: &[&wgpu::Buffer]) -> Result<(), Error> {
        self.counts.request(&self.device, encoder, args, TOTALS_BYTES)?;
        (self.phase, self.poller) = (TransferPhase::Counts, Poller::new());
        Ok(())
    }

    /// Polls the device once, and takes the next step if the last one is done.
    pub fn poll(&mut self, queue: &wgpu::Queue) -> Result<Option<Clipped>, Error> {
        if !self.is_ready()? {
            self.poller.poll(&self.device, queue)?;
        }
        match self.phase {
            _ if !self.is_ready()? => Ok(None),
            TransferPhase::Idle => Ok(None),
            TransferPhase::Counts => self.request_records(queue).map(|()| None),
            TransferPhase::Records(totals) => self.collect_records(totals).map(Some),
        }
    }

    pub async fn wait(&mut self, queue: &wgpu::Queue) -> Result<Clipped, Error> {
        loop {
            let readbacks = self.parts.iter().flatten().map(|download| &download.readback).chain([&self.counts]);
            for mapping in readbacks.filter_map(|readback| readback.mapping.as_ref()).collect::<Vec<&MapRequest>>() {
                mapping.wait(&self.device, queue).await?;
            }
            if let Some(clipped) = self.poll(queue)? {
                return Ok(clipped);
            }
        }
    }

    fn is_ready(&self) -> Result<bool, Error> {
        match self.phase {
            TransferPhase::Idle => Ok(true),
            TransferPhase::Counts => self.counts.is_ready(),
            TransferPhase::Records(_) => {
                self.parts.iter().flatten().try_fold(true, |all, download| Ok(download.readback.is_ready()? && all))
            }
        }
    }

    fn request_records(&mut self, queue: &wgpu::Queue) -> Result<(), Error> {
        let mut totals: Vec<Totals> = Vec::new();
        self.counts.take_into(&mut totals)?;
        let mut encoder: wgpu::CommandEncoder = self.device.encoder();
        for (part, totals) in self.parts.iter_mut().zip(&totals) {
            for (download, &element_bytes) in part.iter_mut().zip(self.format.element_bytes()) {
                download.readback.request(
                    &self.device,
                    &mut encoder,
                    &[&download.source],
                    u64::from(totals.written) * element_bytes as u64,
                )?;
            }
        }
        self.device.submit("readback", queue, encoder)?;
        self.poller = Poller::new();
        self.phase =
            TransferPhase::Records(Totals { visible: totals.iter().map(|totals| totals.visible).sum(), ..totals[0] });
        Ok(())
    }

    fn collect_records(&mut self, Totals { visible, unfinished, extent, .. }: Totals) -> Result<Clipped, Error> {
        let mut clipped = Clipped { visible, unfinished, ..Clipped::default() };
        for part in &mut self.parts {
            if self.format == RecordFormat::Packed {
                let mut packed: Vec<PackedRecord> = Vec::new();
                part[0].readback.take_into(&mut packed)?;
                clipped.records.extend(packed.iter().map(|record| record.unpack(extent.corner, extent.size)));
            } else {
                part[0].readback.take_into(&mut clipped.records)?;
            }
            if let Some(download) = part.get_mut(1) {
                download.readback.take_into(clipped.details.get_or_insert_default())?;
            }
        }
        self.phase = TransferPhase::Idle;
        Ok(clipped)
    }
}
