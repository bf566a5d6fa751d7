//! Finds room for objects on the device, in slabs that each fit a binding.

use std::{
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytemuck::{Pod, Zeroable};
use range_alloc::RangeAllocator;
use wgpu::BufferUsages;

use super::{
    object::{Cluster, Object},
    packed::{Group, PackedObject},
    partition::{CLUSTER_SEGMENTS, GROUP_CLUSTERS},
};
use crate::{
    Error,
    gpu::{Clipper, kernels::STORE, shape::Shape, staging::Staging, store::Store, upload::Uploader},
};

/// A slab for later objects is half as large as all before it, within these bounds. So a frame meets few
/// slabs, and no edit waits long for one.
const SPARE_WORDS: Range<u32> = 1 << 16..1 << 23;
/// It has a row for this many words, which is a little less than a box takes.
const WORDS_PER_SPARE_ROW: u32 = 64;

/// `Cluster` in `cull.wgsl`.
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

const ROW_BYTES: u64 = size_of::<ClusterRow>() as u64;

#[derive(Debug)]
pub(super) struct Slab {
    store: Store,
    pub bind_group: wgpu::BindGroup,
    pub clusters: wgpu::Buffer,
    free_words: RangeAllocator<u32>,
    free_rows: RangeAllocator<u32>,
}

/// Where a group lies.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub slab: usize,
    pub words: Range<u32>,
    pub rows: Range<u32>,
}

#[derive(Debug)]
pub(super) struct Geometry {
    pub clipper: Clipper,
    slabs: Mutex<Vec<Slab>>,
}

pub(super) fn tiles_per_cluster(shape: Shape) -> u32 {
    CLUSTER_SEGMENTS as u32 / shape.tile()
}

/// The most clusters that one dispatch can take.
pub(super) fn clusters_per_dispatch(clipper: &Clipper) -> u32 {
    let by_marks: u64 = clipper.sizes.binding_bytes / clipper.shape.mark_bytes(1);
    clipper.sizes.workgroups.min(by_marks as u32) / tiles_per_cluster(clipper.shape)
}

fn word_count(clusters: &[Cluster]) -> u32 {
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

impl Slab {
    fn new(clipper: &Clipper, store: Store, clusters: wgpu::Buffer, words: u32) -> Result<Self, Error> {
        let free_rows: RangeAllocator<u32> = RangeAllocator::new(0..(clusters.size() / ROW_BYTES) as u32);
        let bind_group: wgpu::BindGroup = store.bind(clipper, STORE, [])?;
        Ok(Self { store, bind_group, clusters, free_words: RangeAllocator::new(0..words), free_rows })
    }

    fn claim(&mut self, slab: usize, words: u32, rows: u32) -> Option<Place> {
        let words: Range<u32> = self.free_words.allocate_range(words).ok()?;
        let rows: Range<u32> =
            self.free_rows.allocate_range(rows).inspect_err(|_| self.free_words.free_range(words.clone())).ok()?;
        Some(Place { slab, words, rows })
    }
}

impl Geometry {
    pub fn new(clipper: &Clipper) -> Arc<Self> {
        Arc::new(Self { clipper: clipper.clone(), slabs: Mutex::default() })
    }

    pub fn slabs(&self) -> MutexGuard<'_, Vec<Slab>> {
        self.slabs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn device_bytes(&self) -> u64 {
        self.slabs().iter().map(|slab| slab.store.device_bytes() + slab.clusters.size()).sum()
    }

    pub fn release(&self, place: &Place) {
        // After a failed upload, some slabs were never made.
        if let Some(slab) = self.slabs().get_mut(place.slab) {
            slab.free_words.free_range(place.words.clone());
            slab.free_rows.free_range(place.rows.clone());
        }
    }

    fn most_words(&self) -> u32 {
        (self.clipper.store_bytes(self.clipper.shape.medium()) / 4) as u32
    }

    fn most_rows(&self) -> u32 {
        (self.clipper.sizes.binding_bytes / ROW_BYTES) as u32
    }

    pub fn groups_of<'a>(&self, object: &'a Object) -> impl Iterator<Item = &'a [Cluster]> + use<'a> {
        let by_words: usize = self.most_words() as usize / (7 * CLUSTER_SEGMENTS);
        let length: usize = GROUP_CLUSTERS.min(clusters_per_dispatch(&self.clipper) as usize).min(by_words);
        object.clusters.chunk_by(|_, next| !next.starts_group).flat_map(move |group| group.chunks(length))
    }

    /// Fills slabs of just the size that these first objects need.
    pub fn upload(self: &Arc<Self>, queue: &wgpu::Queue, objects: Vec<Object>) -> Result<Vec<PackedObject>, Error> {
        self.clipper.device.require_alive()?;
        let uploader: Uploader<'_> = Uploader::new(&self.clipper.device, queue);
        let close = |Contents { words, rows }: Contents| -> Result<(), Error> {
            let store: Store = Store::upload(&uploader, self.clipper.shape.medium(), bytemuck::cast_slice(&words))?;
            let clusters: wgpu::Buffer = uploader.buffer("clusters", bytemuck::cast_slice(&rows))?;
            let mut slab: Slab = Slab::new(&self.clipper, store, clusters, words.len() as u32)?;
            slab.claim(0, words.len() as u32, rows.len() as u32);
            self.slabs().push(slab);
            Ok(())
        };
        let (mut open, mut packed): (Contents, Vec<PackedObject>) = Default::default();
        for object in objects {
            packed.push(PackedObject::new(self, &object, |clusters| {
                let end = |open: &Contents| [open.words.len() as u32, open.rows.len() as u32];
                let [words, rows]: [u32; 2] = end(&open);
                if words + word_count(clusters) > self.most_words() || rows + clusters.len() as u32 > self.most_rows() {
                    close(std::mem::take(&mut open))?;
                }
                let first: [u32; 2] = end(&open);
                open.extend(clusters, 0);
                Ok(Place { slab: self.slabs().len(), words: first[0]..end(&open)[0], rows: first[1]..end(&open)[1] })
            })?);
        }
        if !open.rows.is_empty() {
            close(open)?;
        }
        Ok(packed)
    }

    /// Writes one more object into free space, at this point of the encoder.
    pub fn insert(
        self: &Arc<Self>,
        encoder: &mut wgpu::CommandEncoder,
        object: &Object,
    ) -> Result<PackedObject, Error> {
        self.clipper.device.require_alive()?;
        let mut words_left: u64 = self.groups_of(object).map(|clusters| u64::from(word_count(clusters))).sum();
        let packed: PackedObject = PackedObject::new(self, object, |clusters| {
            let place: Place = self.find_place(word_count(clusters), clusters.len() as u32, words_left)?;
            words_left -= place.words.len() as u64;
            Ok(place)
        })?;
        let mut staging: Staging = Staging::new(&self.clipper.device);
        for (Group { place, .. }, clusters) in packed.groups.iter().zip(self.groups_of(object)) {
            let mut contents: Contents = Contents::default();
            contents.extend(clusters, place.words.start);
            let slab: &Slab = &self.slabs()[place.slab];
            let words: &[u8] = bytemuck::cast_slice(&contents.words);
            slab.store.write(&self.clipper, &mut staging, encoder, 4 * u64::from(place.words.start), words)?;
            let rows: &[u8] = bytemuck::cast_slice(&contents.rows);
            staging.write(encoder, &slab.clusters, ROW_BYTES * u64::from(place.rows.start), rows)?;
        }
        Ok(packed)
    }

    /// A new slab also has room for the `words_left` of the object, if a binding does.
    fn find_place(&self, words: u32, rows: u32, words_left: u64) -> Result<Place, Error> {
        let mut slabs: MutexGuard<'_, Vec<Slab>> = self.slabs();
        loop {
            if let Some(place) = slabs.iter_mut().enumerate().find_map(|(number, slab)| slab.claim(number, words, rows))
            {
                return Ok(place);
            }
            let held: u64 = slabs.iter().map(|slab| u64::from(slab.free_words.initial_range().end)).sum();
            let spare: u64 = (held / 2).clamp(SPARE_WORDS.start.into(), SPARE_WORDS.end.into());
            let size: u32 = spare.max(words_left).min(self.most_words().into()) as u32;
            let row_bytes: u64 = ROW_BYTES * u64::from((size / WORDS_PER_SPARE_ROW).min(self.most_rows()).max(rows));
            let clusters: wgpu::Buffer =
                self.clipper.device.buffer("clusters", row_bytes, BufferUsages::STORAGE | BufferUsages::COPY_DST)?;
            slabs.push(Slab::new(&self.clipper, Store::blank(&self.clipper, 4 * u64::from(size))?, clusters, size)?);
        }
    }
}
