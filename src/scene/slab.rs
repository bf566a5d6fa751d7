//! Packs objects into slabs that each fit a binding, and keeps the bounds that the host culls by.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use super::{
    grid::Grid,
    object::{Cluster, Object},
    partition::{CLUSTER_SEGMENTS, GROUP_CLUSTERS},
};
use crate::{
    Error,
    geometry::Bounds,
    gpu::{Clipper, kernels::STORE, shape::Shape, store::Store, upload::Uploader},
};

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

#[derive(Debug)]
pub(super) struct Slab {
    pub store: wgpu::BindGroup,
    pub clusters: wgpu::Buffer,
}

/// Neighbouring clusters of one slab, which one workgroup culls.
#[derive(Debug)]
pub(super) struct Group {
    pub slab: usize,
    pub clusters: Range<u32>,
    pub segment_count: u32,
    /// In object space.
    pub bounds: Bounds,
}

#[derive(Debug)]
pub(super) struct PackedObject {
    pub grid: Grid,
    pub bounds: Bounds,
    pub groups: Vec<Group>,
    pub cluster_count: u32,
    pub source_count: u32,
}

#[derive(Debug)]
pub(super) struct Geometry {
    pub clipper: Clipper,
    pub slabs: Vec<Slab>,
    pub objects: Vec<PackedObject>,
    pub device_bytes: u64,
}

pub(super) fn tiles_per_cluster(shape: Shape) -> u32 {
    CLUSTER_SEGMENTS as u32 / shape.tile()
}

/// The most clusters that one dispatch can take.
pub(super) fn clusters_per_dispatch(clipper: &Clipper) -> u32 {
    let by_marks: u64 = clipper.sizes.binding_bytes / clipper.shape.mark_bytes(1);
    clipper.sizes.workgroups.min(by_marks as u32) / tiles_per_cluster(clipper.shape)
}

/// The slab that is being filled.
#[derive(Default)]
struct OpenSlab {
    words: Vec<u32>,
    rows: Vec<ClusterRow>,
}

impl Geometry {
    pub fn upload(clipper: &Clipper, queue: &wgpu::Queue, objects: Vec<Object>) -> Result<Self, Error> {
        let mut geometry: Self =
            Self { clipper: clipper.clone(), slabs: Vec::new(), objects: Vec::new(), device_bytes: 0 };
        clipper.device.require_alive()?;
        let uploader: Uploader<'_> = Uploader::new(&clipper.device, queue);
        let group_len: usize = GROUP_CLUSTERS.min(clusters_per_dispatch(clipper) as usize);
        let mut open: OpenSlab = OpenSlab::default();
        for Object { grid, clusters, source_count, .. } in objects {
            let cluster_count: u32 = clusters.len() as u32;
            let mut groups: Vec<Group> = Vec::new();
            for cluster in clusters {
                if !open.has_room(clipper, &cluster) {
                    geometry.close(&uploader, std::mem::take(&mut open))?;
                }
                let (slab, row): (usize, u32) = (geometry.slabs.len(), open.rows.len() as u32);
                let origin: DVec3 = grid.point(cluster.cell);
                let bounds: Bounds = Bounds { min: origin + cluster.bounds.min, max: origin + cluster.bounds.max };
                match groups.last_mut() {
                    Some(group) if group.slab == slab && group.clusters.len() < group_len && !cluster.starts_group => {
                        group.clusters.end += 1;
                        group.segment_count += cluster.count;
                        group.bounds = group.bounds.union(bounds);
                    }
                    _ => groups.push(Group { slab, clusters: row..row + 1, segment_count: cluster.count, bounds }),
                }
                open.push(cluster);
            }
            let bounds: Bounds = groups.iter().fold(Bounds::EMPTY, |all, group| all.union(group.bounds));
            geometry.objects.push(PackedObject { grid, bounds, groups, cluster_count, source_count });
        }
        if !open.rows.is_empty() {
            geometry.close(&uploader, open)?;
        }
        Ok(geometry)
    }

    fn close(&mut self, uploader: &Uploader<'_>, slab: OpenSlab) -> Result<(), Error> {
        let clipper: &Clipper = &self.clipper;
        let store: Store = Store::upload(uploader, clipper.shape.medium(), bytemuck::cast_slice(&slab.words))?;
        let clusters: wgpu::Buffer = uploader.buffer("clusters", bytemuck::cast_slice(&slab.rows))?;
        self.device_bytes += store.device_bytes() + clusters.size();
        self.slabs.push(Slab { store: store.bind(clipper, STORE, [])?, clusters });
        Ok(())
    }
}

impl OpenSlab {
    fn has_room(&self, clipper: &Clipper, cluster: &Cluster) -> bool {
        let word_bytes: usize = size_of_val(&self.words[..]) + size_of_val(&cluster.words[..]);
        let row_bytes: usize = size_of_val(&self.rows[..]) + size_of::<ClusterRow>();
        word_bytes.max(row_bytes) as u64 <= clipper.store_bytes(clipper.shape.medium())
    }

    fn push(&mut self, cluster: Cluster) {
        self.rows.push(ClusterRow {
            low: cluster.bounds.min.as_vec3().to_array(),
            first_word: self.words.len() as u32,
            high: cluster.bounds.max.as_vec3().to_array(),
            count: cluster.count,
            cell: cluster.cell.to_array(),
            padding: 0,
        });
        self.words.extend(cluster.words);
    }
}
