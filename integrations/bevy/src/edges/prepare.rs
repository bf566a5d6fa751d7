//! Finds the edges of the meshes that need them, on a thread of its own, and again whenever an asset changes.
//!
//! Bevy's task pools would do that on the main thread in an app without the feature `multi_threaded`.

use std::sync::{
    Arc, OnceLock,
    mpsc::{Sender, channel},
};

use bevy::{
    ecs::{entity_disabling::Disabled, query::Allow},
    mesh::{Indices, MeshAccessError, PrimitiveTopology},
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use segclip::{Edges, LinesError, MeshEdges};

use super::{EdgeLines, inherit::InheritedEdges};

/// An asset, and which of its edges are drawn. Entities with the same key share those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MeshKey {
    asset: AssetId<Mesh>,
    silhouettes: bool,
    crease_angle_bits: Option<u32>,
    boundaries: bool,
}

impl MeshKey {
    pub fn new(mesh: &Mesh3d, &EdgeLines { silhouettes, crease_angle, boundaries, .. }: &EdgeLines) -> Self {
        Self { asset: mesh.id(), silhouettes, crease_angle_bits: crease_angle.map(f32::to_bits), boundaries }
    }

    fn edges(&self) -> Edges {
        let mut edges: Edges = Edges::NONE;
        if self.silhouettes {
            edges = edges.with_silhouettes();
        }
        if let Some(bits) = self.crease_angle_bits {
            edges = edges.with_creases(f32::from_bits(bits).into());
        }
        if self.boundaries { edges.with_boundaries() } else { edges }
    }
}

/// A copy of a mesh's triangles, and where its edges go.
struct Job {
    positions: Vec<[f32; 3]>,
    indices: Option<Indices>,
    is_strip: bool,
    edges: Edges,
    result: Arc<JobResult>,
}

type JobResult = OnceLock<Result<MeshEdges, LinesError>>;

impl Job {
    /// `None` if the mesh has no triangles.
    fn new(mesh: &Mesh, edges: Edges) -> Result<Option<Self>, MeshAccessError> {
        let topology: PrimitiveTopology = mesh.primitive_topology();
        let is_strip: bool = topology == PrimitiveTopology::TriangleStrip;
        if !is_strip && topology != PrimitiveTopology::TriangleList {
            return Ok(None);
        }
        let positions: &[[f32; 3]] =
            mesh.try_attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3().ok_or(MeshAccessError::NotFound)?;
        let indices: Option<Indices> = mesh.try_indices_option()?.cloned();
        Ok(Some(Self { positions: positions.to_vec(), indices, is_strip, edges, result: Arc::default() }))
    }

    fn run(self) {
        // Nothing waits for it any longer.
        if Arc::strong_count(&self.result) == 1 {
            return;
        }
        let (corners, restart): (Vec<u32>, u32) = match self.indices {
            Some(Indices::U16(indices)) => (indices.into_iter().map(u32::from).collect(), u16::MAX.into()),
            Some(Indices::U32(indices)) => (indices, u32::MAX),
            None => ((0..self.positions.len() as u32).collect(), u32::MAX),
        };
        // segclip takes faces of either winding.
        let triangles: Vec<[u32; 3]> = match self.is_strip {
            true => corners
                .windows(3)
                .filter(|three| !three.contains(&restart))
                .map(|three| [three[0], three[1], three[2]])
                .collect(),
            false => corners.as_chunks().0.to_vec(),
        };
        let mesh = segclip::Mesh::from_triangles(&self.positions, &triangles, self.edges);
        self.result.get_or_init(|| mesh.map(|mesh| MeshEdges::new(&mesh)));
    }
}

/// The thread that runs jobs in turn. It starts with the first job, and ends with the app.
#[derive(Default)]
struct Worker(Option<Sender<Job>>);

impl Worker {
    fn start(&mut self, job: Job) {
        let jobs: &Sender<Job> = self.0.get_or_insert_with(|| {
            let (sender, receiver) = channel::<Job>();
            let run_all = move || receiver.into_iter().for_each(Job::run);
            std::thread::Builder::new().name("segclip mesh edges".into()).spawn(run_all).ok();
            sender
        });
        // Where there are no threads, as in a browser, it runs here.
        if let Err(unsent) = jobs.send(job) {
            unsent.0.run();
        }
    }
}

/// The edges that were found for a key.
pub(super) struct PreparedMesh {
    pub edges: MeshEdges,
    /// No other has the same.
    pub serial: u64,
}

/// The state of one key. The old edges stay until the new ones are ready.
#[derive(Default)]
struct Preparation {
    ready: Option<PreparedMesh>,
    running: Option<Arc<JobResult>>,
    /// An asset that changes in every frame has only its latest state waiting.
    waiting: Option<Job>,
}

#[derive(Resource, Default)]
pub(crate) struct PreparedMeshes {
    by_key: HashMap<MeshKey, Preparation>,
    /// The keys with a job that is waiting or running.
    busy: HashSet<MeshKey>,
    worker: Worker,
    /// It grows whenever a key's edges change.
    pub(super) version: u64,
}

impl PreparedMeshes {
    pub(super) fn get(&self, key: &MeshKey) -> Option<&PreparedMesh> {
        self.by_key.get(key)?.ready.as_ref()
    }

    /// Reads an asset as it is now. A key has no edges while that is missing or cannot be read.
    fn reload(&mut self, key: MeshKey, meshes: &Assets<Mesh>) {
        let job: Result<Option<Job>, MeshAccessError> =
            meshes.get(key.asset).map_or(Ok(None), |mesh| Job::new(mesh, key.edges()));
        let job: Option<Job> = job.unwrap_or_else(|error| {
            error_once!(
                "the edges of {} are not drawn: its positions must be Float32x3, and in the main world. {error}",
                key.asset
            );
            None
        });
        let preparation: &mut Preparation = self.by_key.entry(key).or_default();
        if job.is_some() {
            preparation.waiting = job;
            self.busy.insert(key);
        } else if std::mem::take(preparation).ready.is_some() {
            self.version += 1;
        }
    }

    /// Takes the results that have come, and starts the jobs that were waiting for them.
    fn advance(&mut self) {
        self.busy.retain(|key| {
            let Some(Preparation { ready, running, waiting }) = self.by_key.get_mut(key) else { return false };
            if let Some(result) = running.as_ref().and_then(|running| running.get()) {
                self.version += 1;
                let edges = result
                    .as_ref()
                    .inspect_err(|error| error_once!("the edges of {} are not drawn: {error}", key.asset));
                *ready = edges.ok().map(|edges| PreparedMesh { edges: edges.clone(), serial: self.version });
                *running = None;
            }
            if let Some(job) = waiting.take_if(|_| running.is_none()) {
                *running = Some(Arc::clone(&job.result));
                self.worker.start(job);
            }
            running.is_some()
        });
    }
}

type MayNeedOtherEdges = Or<(Changed<Mesh3d>, Changed<InheritedEdges>)>;

pub(super) fn prepare(
    mut prepared: ResMut<PreparedMeshes>,
    meshes: Res<Assets<Mesh>>,
    mut asset_events: MessageReader<AssetEvent<Mesh>>,
    all: Query<(&Mesh3d, &InheritedEdges), Allow<Disabled>>,
    changed: Query<(&Mesh3d, &InheritedEdges), MayNeedOtherEdges>,
    mut removed: RemovedComponents<InheritedEdges>,
) {
    let key_of = |(mesh, edges): (&Mesh3d, &InheritedEdges)| MeshKey::new(mesh, &edges.0);
    let mut stale: HashSet<MeshKey> =
        changed.iter().map(key_of).filter(|key| !prepared.by_key.contains_key(key)).collect();
    if removed.read().count() > 0 || !stale.is_empty() {
        let used: HashSet<MeshKey> = all.iter().map(key_of).collect();
        prepared.by_key.retain(|key, _| used.contains(key));
    }
    let mut edited: HashSet<AssetId<Mesh>> = HashSet::new();
    for event in asset_events.read() {
        if let AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } = *event {
            edited.insert(id);
        }
    }
    if !edited.is_empty() {
        stale.extend(prepared.by_key.keys().filter(|key| edited.contains(&key.asset)));
    }
    for key in stale {
        prepared.reload(key, &meshes);
    }
    prepared.advance();
}
