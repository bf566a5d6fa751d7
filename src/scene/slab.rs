//! Stores objects on the device, in slabs. A slab is a buffer of segments and a buffer of clusters, which each fit one binding.
//!
//! A scene's first objects are uploaded into slabs of just their size. Later ones go into an open slab, which
//! grows, and which the host keeps a copy of. So any number of changes reach the device together.

use std::{
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::{
    partition::{CLUSTER_SEGMENTS, GROUP_CLUSTERS},
    scratch::max_clusters,
    sorted::{Cluster, SortedObject},
    stored::{ClusterGroup, StoredObject},
};
use crate::{
    Error,
    geometry::Bounds,
    gpu::{Clipper, heap::Heap, staging::Staging, tuning::StorageKind, upload::Uploader},
    kernel::{input_storage::InputStorage, programs::INPUT_STORAGE_GROUP},
};

/// How a slab holds coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// As f32 offsets from their cluster's cell. A cluster is six coordinates for each segment, and then a source for each.
    Single,
    /// As f32 offsets from a cell of each vertex's own. Six coordinates of cells for each segment follow the sources.
    Double,
    /// As `Single`, for the edges of a mesh. The six coordinates of each one's wings follow the sources.
    SingleWithWings,
}

impl Precision {
    pub(super) const fn segment_words(self) -> u32 {
        match self {
            Self::Single => 7,
            Self::Double | Self::SingleWithWings => 13,
        }
    }
}

/// What the kernels that read a slab must know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SlabKind {
    pub storage_kind: StorageKind,
    pub precision: Precision,
}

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
    pub level_layout: u32,
    pub level_errors: [f32; 4],
}

impl ClusterRow {
    /// Measured from its cell.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::from(self.low).as_dvec3(), max: Vec3::from(self.high).as_dvec3() }
    }
}

/// A slab on the device.
#[derive(Debug)]
pub(super) struct DeviceSlab {
    store: InputStorage,
    pub kind: SlabKind,
    pub bind_group: wgpu::BindGroup,
    pub clusters: wgpu::Buffer,
}

/// A slab that can be edited, of which the host keeps a copy.
#[derive(Debug)]
pub(super) struct OpenSlab {
    precision: Precision,
    blocks: Heap<Block>,
    rows: Heap<ClusterRow>,
}

/// Where a group lies. In an open slab it may have room to spare.
#[derive(Clone, Debug, Default)]
pub(super) struct SlabRange {
    pub slab: usize,
    pub blocks: Range<u32>,
    pub rows: Range<u32>,
}

/// All slabs of a scene.
#[derive(Debug)]
pub(super) struct Slabs {
    /// Those that have been sent: first the built ones, and then the open ones.
    pub on_device: Vec<DeviceSlab>,
    built: usize,
    open: Vec<OpenSlab>,
    staging: Staging,
}

/// The segments of a scene on the device. Clones of the scene share it.
#[derive(Debug)]
pub(crate) struct SlabStorage {
    pub clipper: Clipper,
    /// The most clusters in a group.
    pub(super) group_clusters: u32,
    slabs: Mutex<Slabs>,
}

pub(super) fn word_count(clusters: &[Cluster]) -> u32 {
    clusters.iter().map(|cluster| cluster.words.len() as u32).sum()
}

/// The contents of a slab, or of a range of one.
#[derive(Default)]
struct SlabContents {
    words: Vec<u32>,
    rows: Vec<ClusterRow>,
}

impl SlabContents {
    /// `first_word` is where the contents start in their slab.
    fn extend(&mut self, clusters: &[Cluster], first_word: u32) {
        for cluster in clusters {
            self.rows.push(ClusterRow {
                low: cluster.bounds.min.as_vec3().to_array(),
                first_word: first_word + self.words.len() as u32,
                high: cluster.bounds.max.as_vec3().to_array(),
                count: cluster.count,
                cell: cluster.cell.to_array(),
                ..ClusterRow::zeroed()
            });
            self.words.extend(&cluster.words);
        }
    }
}

impl DeviceSlab {
    /// The buffer of segments, unless they are in a texture.
    pub fn words(&self) -> Option<&wgpu::Buffer> {
        match &self.store {
            InputStorage::Buffer { buffer, .. } => Some(buffer),
            InputStorage::Texture(_) => None,
        }
    }

    fn new(clipper: &Clipper, store: InputStorage, kind: SlabKind, clusters: wgpu::Buffer) -> Result<Self, Error> {
        Ok(Self { bind_group: store.bind(clipper, INPUT_STORAGE_GROUP, [])?, store, kind, clusters })
    }
}

impl OpenSlab {
    fn allocate(&mut self, slab: usize, words: u32, rows: u32) -> Option<SlabRange> {
        let blocks: Range<u32> = self.blocks.allocate(words.div_ceil(BLOCK_WORDS))?;
        let Some(rows) = self.rows.allocate(rows) else {
            self.blocks.free(blocks);
            return None;
        };
        Some(SlabRange { slab, blocks, rows })
    }

    fn kind(&self) -> SlabKind {
        SlabKind { storage_kind: StorageKind::Buffer, precision: self.precision }
    }

    pub fn write_words(&mut self, first_word: u32, count: u32) -> &mut [u32] {
        let blocks: Range<u32> = first_word / BLOCK_WORDS..(first_word + count).div_ceil(BLOCK_WORDS);
        &mut self.blocks.table.write(blocks).as_flattened_mut()[(first_word % BLOCK_WORDS) as usize..][..count as usize]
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
    pub fn open(&mut self, range: &SlabRange) -> &mut OpenSlab {
        &mut self.open[range.slab - self.built]
    }

    /// The kinds that a frame may have to read. With no slab yet, that is the kind that later objects get.
    pub fn kinds(&self) -> Vec<SlabKind> {
        let built = self.on_device[..self.built].iter().map(|slab| slab.kind);
        let mut kinds: Vec<SlabKind> = built.chain(self.open.iter().map(OpenSlab::kind)).collect();
        if kinds.is_empty() {
            kinds.push(SlabKind { storage_kind: StorageKind::Buffer, precision: Precision::Single });
        }
        kinds.dedup();
        kinds
    }

    /// Allocates a range that fits a binding, in an open slab.
    pub fn allocate(&mut self, clipper: &Clipper, precision: Precision, words: u32, rows: u32) -> SlabRange {
        loop {
            let mut candidates = (self.built..).zip(&mut self.open).filter(|(_, open)| open.precision == precision);
            if let Some(range) = candidates.find_map(|(slab, open)| open.allocate(slab, words, rows)) {
                return range;
            }
            self.open.push(OpenSlab {
                precision,
                blocks: Heap::new(clipper, "input"),
                rows: Heap::new(clipper, "clusters"),
            });
        }
    }

    pub fn free(&mut self, range: &SlabRange) {
        // A built slab is never written again.
        if !range.blocks.is_empty() {
            self.open(range).blocks.free(range.blocks.clone());
            self.open(range).rows.free(range.rows.clone());
        }
    }

    /// Brings the open slabs up to date, at this point of the encoder.
    pub fn send(&mut self, clipper: &Clipper, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.staging.next_frame();
        for (slab, open) in (self.built..).zip(&mut self.open) {
            let words: wgpu::Buffer = open.blocks.send(clipper, &mut self.staging, encoder)?;
            let clusters: wgpu::Buffer = open.rows.send(clipper, &mut self.staging, encoder)?;
            let is_current =
                |on_device: &DeviceSlab| on_device.clusters == clusters && on_device.words() == Some(&words);
            if !self.on_device.get(slab).is_some_and(is_current) {
                let on_device = DeviceSlab::new(clipper, InputStorage::whole(words), open.kind(), clusters)?;
                self.on_device.splice(slab..self.on_device.len().min(slab + 1), [on_device]);
            }
        }
        Ok(())
    }
}

impl SlabStorage {
    pub fn new(clipper: &Clipper) -> Arc<Self> {
        let cluster_bytes: u64 = 4 * u64::from(Precision::Single.segment_words()) * CLUSTER_SEGMENTS as u64;
        let by_words: u32 = (clipper.max_storage_bytes(clipper.layout.storage_kind()) / cluster_bytes) as u32;
        let group_clusters: u32 =
            (GROUP_CLUSTERS as u32).min(clipper.limits.workgroups).min(max_clusters(clipper)).min(by_words);
        let slabs = Slabs { on_device: Vec::new(), built: 0, open: Vec::new(), staging: Staging::new(&clipper.device) };
        Arc::new(Self { clipper: clipper.clone(), group_clusters, slabs: slabs.into() })
    }

    pub(super) fn slabs(&self) -> MutexGuard<'_, Slabs> {
        self.slabs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes all changes to the objects, at this point of the encoder.
    pub fn send(&self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.clipper.device.require_alive()?;
        self.slabs().send(&self.clipper, encoder)
    }

    pub fn device_bytes(&self) -> u64 {
        self.slabs().on_device.iter().map(|slab| slab.store.device_bytes() + slab.clusters.size()).sum()
    }

    /// An object that fits one group is one, so that the device can cull it.
    pub(super) fn groups_of<'a>(&self, object: &'a SortedObject) -> impl Iterator<Item = &'a [Cluster]> + use<'a> {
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
        objects: Vec<SortedObject>,
    ) -> Result<Vec<StoredObject>, Error> {
        let clipper: &Clipper = &self.clipper;
        clipper.device.require_alive()?;
        let (uploader, storage_kind): (Uploader<'_>, StorageKind) =
            (Uploader::new(&clipper.device, queue), clipper.layout.storage_kind());
        let close = |SlabContents { words, rows }: SlabContents| -> Result<(), Error> {
            let store: InputStorage = InputStorage::upload(&uploader, storage_kind, bytemuck::cast_slice(&words))?;
            let on_device = DeviceSlab::new(
                clipper,
                store,
                SlabKind { storage_kind, precision: Precision::Single },
                uploader.buffer("clusters", bytemuck::cast_slice(&rows))?,
            )?;
            let mut slabs: MutexGuard<'_, Slabs> = self.slabs();
            slabs.on_device.push(on_device);
            slabs.built += 1;
            Ok(())
        };
        let max_words: usize = clipper.max_storage_bytes(storage_kind) as usize / 4;
        let max_rows: usize = clipper.limits.binding_bytes as usize / size_of::<ClusterRow>();
        let mut open = SlabContents::default();
        let mut stored: Vec<StoredObject> = Vec::new();
        for object in objects {
            let mut groups: Vec<ClusterGroup> = Vec::new();
            for clusters in self.groups_of(&object) {
                if open.words.len() + word_count(clusters) as usize > max_words
                    || open.rows.len() + clusters.len() > max_rows
                {
                    close(std::mem::take(&mut open))?;
                }
                let first = open.rows.len() as u32;
                open.extend(clusters, 0);
                let range = SlabRange { slab: self.slabs().built, blocks: 0..0, rows: first..open.rows.len() as u32 };
                groups.push(ClusterGroup::sorted(range, clusters, &object.grid));
            }
            stored.push(StoredObject::of_sorted_groups(self, &object, groups));
        }
        if !open.rows.is_empty() {
            close(open)?;
        }
        Ok(stored)
    }

    /// Puts a group of clusters into an open slab.
    pub(super) fn insert(&self, precision: Precision, clusters: &[Cluster]) -> SlabRange {
        let mut slabs: MutexGuard<'_, Slabs> = self.slabs();
        let range: SlabRange = slabs.allocate(&self.clipper, precision, word_count(clusters), clusters.len() as u32);
        let first_word: u32 = range.blocks.start * BLOCK_WORDS;
        let mut contents = SlabContents::default();
        contents.extend(clusters, first_word);
        slabs.open(&range).write_words(first_word, word_count(clusters)).copy_from_slice(&contents.words);
        slabs.open(&range).write_rows(range.rows.start, &contents.rows);
        range
    }
}
