//! Finds room for objects on the device, in slabs that each fit a binding.
//!
//! A scene's first objects are uploaded into slabs of just their size. Later ones go into an open slab, which
//! grows, and which the host keeps a copy of. So any number of changes reach the device together.

use std::{
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytemuck::{Pod, Zeroable};

use super::{
    object::{Cluster, Object},
    packed::PackedObject,
    partition::{CLUSTER_SEGMENTS, GROUP_CLUSTERS},
    scratch::most_clusters,
};
use crate::{
    Error,
    gpu::{Clipper, heap::Heap, staging::Staging, tuning::StorageKind, upload::Uploader},
    kernel::{programs::STORE, store::InputStorage},
};

/// Six coordinates and a source.
pub(super) const SEGMENT_WORDS: u32 = 7;
pub(super) const BLOCK_WORDS: u32 = 16;
type Block = [u32; BLOCK_WORDS as usize];

/// `Cluster` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ClusterRow {
    pub low: [f32; 3],
    pub first_word: u32,
    pub high: [f32; 3],
    pub count: u32,
    pub cell: [i32; 3],
    pub padding: u32,
}

/// A slab on the device.
#[derive(Debug)]
pub(super) struct Bound {
    store: InputStorage,
    pub storage_kind: StorageKind,
    pub bind_group: wgpu::BindGroup,
    pub clusters: wgpu::Buffer,
}

#[derive(Debug)]
pub(super) struct OpenSlab {
    blocks: Heap<Block>,
    rows: Heap<ClusterRow>,
}

/// Where a group lies. In an open slab it may have room to spare.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub slab: usize,
    pub blocks: Range<u32>,
    pub rows: Range<u32>,
}

#[derive(Debug)]
pub(super) struct Slabs {
    /// Those that have been sent: first the built ones, and then the open ones.
    pub bound: Vec<Bound>,
    built: usize,
    open: Vec<OpenSlab>,
    staging: Staging,
}

#[derive(Debug)]
pub(crate) struct Geometry {
    pub clipper: Clipper,
    /// The most clusters in a group.
    pub(super) group_clusters: u32,
    slabs: Mutex<Slabs>,
}

pub(super) fn word_count(clusters: &[Cluster]) -> u32 {
    clusters.iter().map(|cluster| cluster.words.len() as u32).sum()
}

/// The contents of a slab, or of a place in one.
#[derive(Default)]
struct Contents {
    words: Vec<u32>,
    rows: Vec<ClusterRow>,
}

impl Contents {
    /// `first_word` is where the contents start in their slab.
    fn extend(&mut self, clusters: &[Cluster], first_word: u32) {
        for cluster in clusters {
            self.rows.push(ClusterRow {
                low: cluster.bounds.min.as_vec3().to_array(),
                first_word: first_word + self.words.len() as u32,
                high: cluster.bounds.max.as_vec3().to_array(),
                count: cluster.count,
                cell: cluster.cell.to_array(),
                padding: 0,
            });
            self.words.extend(&cluster.words);
        }
    }
}

impl Bound {
    fn new(
        clipper: &Clipper,
        store: InputStorage,
        storage_kind: StorageKind,
        clusters: wgpu::Buffer,
    ) -> Result<Self, Error> {
        Ok(Self { bind_group: store.bind(clipper, STORE, [])?, store, storage_kind, clusters })
    }
}

impl OpenSlab {
    fn claim(&mut self, slab: usize, words: u32, rows: u32) -> Option<Place> {
        let blocks: Range<u32> = self.blocks.claim(words.div_ceil(BLOCK_WORDS))?;
        let Some(rows) = self.rows.claim(rows) else {
            self.blocks.release(blocks);
            return None;
        };
        Some(Place { slab, blocks, rows })
    }

    /// These many words, from the start of a block.
    pub fn write_words(&mut self, first_word: u32, count: u32) -> &mut [u32] {
        let blocks: Range<u32> = first_word / BLOCK_WORDS..(first_word + count).div_ceil(BLOCK_WORDS);
        &mut self.blocks.table.write(blocks).as_flattened_mut()[..count as usize]
    }

    pub fn write_rows(&mut self, first: u32, rows: &[ClusterRow]) {
        self.rows.table.write(first..first + rows.len() as u32).copy_from_slice(rows);
    }

    pub fn rows(&self, rows: Range<u32>) -> &[ClusterRow] {
        &self.rows.table.rows()[rows.start as usize..rows.end as usize]
    }

    pub fn sources(&self, row: &ClusterRow) -> &[u32] {
        &self.blocks.table.rows().as_flattened()[(row.first_word + 6 * row.count) as usize..][..row.count as usize]
    }
}

impl Slabs {
    pub fn open(&mut self, place: &Place) -> &mut OpenSlab {
        &mut self.open[place.slab - self.built]
    }

    /// Room for a group, in an open slab.
    pub fn claim(&mut self, clipper: &Clipper, words: u32, rows: u32) -> Place {
        loop {
            if let Some(place) =
                (self.built..).zip(&mut self.open).find_map(|(slab, open)| open.claim(slab, words, rows))
            {
                return place;
            }
            self.open.push(OpenSlab { blocks: Heap::new(clipper, "input"), rows: Heap::new(clipper, "clusters") });
        }
    }

    pub fn release(&mut self, place: &Place) {
        // A built slab is never written again.
        if !place.blocks.is_empty() {
            self.open(place).blocks.release(place.blocks.clone());
            self.open(place).rows.release(place.rows.clone());
        }
    }

    /// Brings the open slabs up to date, at this point of the encoder.
    pub fn send(&mut self, clipper: &Clipper, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        for (slab, open) in (self.built..).zip(&mut self.open) {
            let words: wgpu::Buffer = open.blocks.send(clipper, &mut self.staging, encoder)?;
            let clusters: wgpu::Buffer = open.rows.send(clipper, &mut self.staging, encoder)?;
            let is_current = |bound: &Bound| {
                bound.clusters == clusters
                    && matches!(&bound.store, InputStorage::Buffer { buffer, .. } if *buffer == words)
            };
            if !self.bound.get(slab).is_some_and(is_current) {
                let bound = Bound::new(clipper, InputStorage::whole(words), StorageKind::Buffer, clusters)?;
                self.bound.splice(slab..self.bound.len().min(slab + 1), [bound]);
            }
        }
        Ok(())
    }
}

impl Geometry {
    pub fn new(clipper: &Clipper) -> Arc<Self> {
        let cluster_bytes: u64 = 4 * u64::from(SEGMENT_WORDS) * CLUSTER_SEGMENTS as u64;
        let by_words: u32 = (clipper.store_bytes(clipper.layout.storage_kind()) / cluster_bytes) as u32;
        let group_clusters: u32 =
            (GROUP_CLUSTERS as u32).min(clipper.limits.workgroups).min(most_clusters(clipper)).min(by_words);
        let slabs = Slabs { bound: Vec::new(), built: 0, open: Vec::new(), staging: Staging::new(&clipper.device) };
        Arc::new(Self { clipper: clipper.clone(), group_clusters, slabs: slabs.into() })
    }

    pub(super) fn slabs(&self) -> MutexGuard<'_, Slabs> {
        self.slabs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn device_bytes(&self) -> u64 {
        self.slabs().bound.iter().map(|slab| slab.store.device_bytes() + slab.clusters.size()).sum()
    }

    /// An object that fits one group is one, so that the device can cull it.
    pub(super) fn groups_of<'a>(&self, object: &'a Object) -> impl Iterator<Item = &'a [Cluster]> + use<'a> {
        let length = self.group_clusters as usize;
        let is_one: bool = object.clusters.len() <= length;
        object
            .clusters
            .chunk_by(move |_, next| is_one || !next.starts_group)
            .flat_map(move |group| group.chunks(length))
    }

    /// Fills slabs of just the size that these first objects need.
    pub(super) fn upload(
        self: &Arc<Self>,
        queue: &wgpu::Queue,
        objects: Vec<Object>,
    ) -> Result<Vec<PackedObject>, Error> {
        let clipper: &Clipper = &self.clipper;
        clipper.device.require_alive()?;
        let (uploader, storage_kind): (Uploader<'_>, StorageKind) =
            (Uploader::new(&clipper.device, queue), clipper.layout.storage_kind());
        let close = |Contents { words, rows }: Contents| -> Result<(), Error> {
            let store: InputStorage = InputStorage::upload(&uploader, storage_kind, bytemuck::cast_slice(&words))?;
            let bound =
                Bound::new(clipper, store, storage_kind, uploader.buffer("clusters", bytemuck::cast_slice(&rows))?)?;
            let mut slabs: MutexGuard<'_, Slabs> = self.slabs();
            slabs.bound.push(bound);
            slabs.built += 1;
            Ok(())
        };
        let most_words: usize = clipper.store_bytes(storage_kind) as usize / 4;
        let most_rows: usize = clipper.limits.binding_bytes as usize / size_of::<ClusterRow>();
        let (mut open, mut packed): (Contents, Vec<PackedObject>) = Default::default();
        for object in objects {
            packed.push(PackedObject::new(self, &object, |clusters| {
                if open.words.len() + word_count(clusters) as usize > most_words
                    || open.rows.len() + clusters.len() > most_rows
                {
                    close(std::mem::take(&mut open))?;
                }
                let first = open.rows.len() as u32;
                open.extend(clusters, 0);
                Ok(Place { slab: self.slabs().built, blocks: 0..0, rows: first..open.rows.len() as u32 })
            })?);
        }
        if !open.rows.is_empty() {
            close(open)?;
        }
        Ok(packed)
    }

    /// Puts one more object into the open slabs.
    pub(super) fn insert(self: &Arc<Self>, object: &Object) -> Result<PackedObject, Error> {
        PackedObject::new(self, object, |clusters| {
            let mut slabs: MutexGuard<'_, Slabs> = self.slabs();
            let place: Place = slabs.claim(&self.clipper, word_count(clusters), clusters.len() as u32);
            let (mut contents, first_word): (Contents, u32) = (Contents::default(), place.blocks.start * BLOCK_WORDS);
            contents.extend(clusters, first_word);
            slabs.open(&place).write_words(first_word, word_count(clusters)).copy_from_slice(&contents.words);
            slabs.open(&place).write_rows(place.rows.start, &contents.rows);
            Ok(place)
        })
    }
}
