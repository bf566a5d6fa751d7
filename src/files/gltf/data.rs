//! Reads the data of glTF buffers through accessors, with every offset checked. Elements are decoded on demand.

use std::{
    borrow::Cow,
    cell::{Cell, OnceCell},
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Component, Path},
};

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;

use super::{
    document::{BufferRange, BufferView, DracoExtension, GltfAccessor, GltfBuffer, GltfDocument, GltfSparse},
    json::JsonUint,
    meshopt,
};
use crate::files::{
    ReadErrorKind,
    draco::{self, DracoAttribute, MAX_FACES},
    read_all,
    scalar::{ByteOrder, ScalarType},
    text::quoted,
};

/// The limit for an accessor with no buffer view. It is all zeros, so the file's size does not limit its count.
const MAX_ZERO_ELEMENTS: usize = 1 << 24;

/// A document and its binary data. Each buffer is loaded or decompressed once, when geometry first needs it.
pub struct GltfData<'a> {
    pub document: &'a GltfDocument,
    folder: &'a Path,
    glb_chunk: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Cow<'a, [u8]>>>,
    /// For each buffer view, its bytes after meshopt decoding.
    decompressed: Vec<OnceCell<Vec<u8>>>,
    /// For each buffer view, its mesh after Draco decoding.
    draco_meshes: Vec<OnceCell<Box<draco_core::Mesh>>>,
    /// How many faces the `draco_meshes` have in all.
    draco_face_count: Cell<usize>,
    /// For each sparse accessor, a map from the index of an element to the index of the value that replaces it.
    sparse_slots: Vec<OnceCell<BTreeMap<usize, usize>>>,
}

/// Elements of `N` components in a buffer view. If `bytes` is empty, they are all zero.
#[derive(Clone, Copy)]
struct StridedElements<'a, const N: usize> {
    bytes: &'a [u8],
    stride: usize,
    scalar: ScalarType,
}

impl<const N: usize> StridedElements<'_, N> {
    fn get(&self, index: usize) -> [f64; N] {
        std::array::from_fn(|component| {
            let bytes: Option<&[u8]> = self.bytes.get(index * self.stride + component * self.scalar.size()..);
            bytes.and_then(|bytes| self.scalar.decode(bytes, ByteOrder::Little)).unwrap_or(0.0)
        })
    }
}

/// The values that replace some elements of a sparse accessor.
struct SparseValues<'a, const N: usize> {
    slots: &'a BTreeMap<usize, usize>,
    values: StridedElements<'a, N>,
}

/// Reads an accessor's elements of `N` components as f64, however they are stored.
pub struct Accessor<'a, const N: usize> {
    pub count: usize,
    /// The greatest value of the component type, if that is an integer.
    pub integer_max: Option<f64>,
    is_normalized: bool,
    source: AccessorSource<'a, N>,
}

/// Where an accessor's elements are stored.
enum AccessorSource<'a, const N: usize> {
    Plain { elements: StridedElements<'a, N>, sparse_values: Option<SparseValues<'a, N>> },
    Draco(DracoAttribute<'a, N>),
}

impl<const N: usize> Accessor<'_, N> {
    pub fn get(&self, index: usize) -> Result<[f64; N]> {
        ensure!(index < self.count, "index {index} is out of range: there are {} elements", self.count);
        let values: [f64; N] = match &self.source {
            AccessorSource::Plain { elements, sparse_values } => {
                let replacement = sparse_values
                    .as_ref()
                    .and_then(|sparse_values| Some(sparse_values.values.get(*sparse_values.slots.get(&index)?)));
                replacement.unwrap_or_else(|| elements.get(index))
            }
            AccessorSource::Draco(values) => values.get(index)?,
        };
        Ok(match self.integer_max {
            Some(integer_max) if self.is_normalized => values.map(|value| (value / integer_max).max(-1.0)),
            _ => values,
        })
    }
}

/// The cell's value, which `make` provides the first time. `OnceCell`'s own method of this name is not yet stable.
pub fn get_or_try_init<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

impl<'a> GltfData<'a> {
    pub fn new(document: &'a GltfDocument, folder: &'a Path, glb_chunk: Option<&'a [u8]>) -> Self {
        Self {
            document,
            folder,
            glb_chunk,
            buffers: vec![OnceCell::new(); document.buffers.valid_items().len()],
            decompressed: vec![OnceCell::new(); document.buffer_views.valid_items().len()],
            draco_meshes: vec![OnceCell::new(); document.buffer_views.valid_items().len()],
            draco_face_count: Cell::new(0),
            sparse_slots: vec![OnceCell::new(); document.accessors.valid_items().len()],
        }
    }

    pub fn count(&self, JsonUint(index): JsonUint) -> Result<usize> {
        Ok(self.document.accessors.at(index, "accessor")?.count.0)
    }

    /// Opens an accessor, whose elements must have `N` components.
    pub fn accessor<const N: usize>(&self, JsonUint(index): JsonUint) -> Result<Accessor<'_, N>> {
        let accessor: &GltfAccessor = self.document.accessors.at(index, "accessor")?;
        self.open(accessor, &self.sparse_slots[index]).with_context(|| format!("accessor {index}"))
    }

    fn open<'b, const N: usize>(
        &'b self,
        accessor: &GltfAccessor,
        sparse_slots: &'b OnceCell<BTreeMap<usize, usize>>,
    ) -> Result<Accessor<'b, N>> {
        let kind: &str = match N {
            1 => "SCALAR",
            3 => "VEC3",
            4 => "VEC4",
            _ => "MAT4",
        };
        ensure!(accessor.kind == kind, "its type should be {kind}");
        let scalar: ScalarType = component_type(accessor.component_type)?;
        let count: usize = accessor.count.0;
        let elements: StridedElements<'b, N> = match accessor.buffer_view {
            Some(view) => self.elements(view, accessor.byte_offset, count, scalar)?,
            None if count <= MAX_ZERO_ELEMENTS => StridedElements { bytes: &[], stride: 0, scalar },
            None => bail!("it declares {count} elements, but has no buffer view"),
        };
        let sparse_values: Option<SparseValues<'b, N>> = match &accessor.sparse {
            None => None,
            Some(sparse) => Some(SparseValues {
                slots: get_or_try_init(sparse_slots, || self.read_sparse_slots(sparse, count))?,
                values: self.elements(sparse.values.buffer_view, sparse.values.byte_offset, sparse.count.0, scalar)?,
            }),
        };
        Ok(Accessor {
            count,
            integer_max: integer_max_of(scalar),
            is_normalized: accessor.normalized,
            source: AccessorSource::Plain { elements, sparse_values },
        })
    }

    /// Whether an accessor has data of its own, as opposed to being all zeros or filled in by Draco.
    pub fn is_stored(&self, JsonUint(index): JsonUint) -> Result<bool> {
        self.document
            .accessors
            .at(index, "accessor")
            .map(|accessor| accessor.buffer_view.is_some() || accessor.sparse.is_some())
    }

    pub fn draco(
        &self,
        &DracoExtension { buffer_view: JsonUint(view_index), .. }: &DracoExtension,
    ) -> Result<&draco_core::Mesh> {
        let view: &BufferView = self.document.buffer_views.at(view_index, "buffer view")?;
        let decode = || {
            let mesh: draco_core::Mesh =
                draco::decode(self.buffer_bytes(view.range)?, MAX_FACES - self.draco_face_count.get())?;
            ensure!(mesh.num_faces() > 0, "its Draco data has no triangles");
            self.draco_face_count.update(|faces| MAX_FACES.min(faces + mesh.num_faces()));
            Ok(mesh.into())
        };
        Ok(get_or_try_init(&self.draco_meshes[view_index], decode)
            .with_context(|| format!("buffer view {view_index}"))?)
    }

    /// Opens the Draco attribute with this `id`, whose type the accessor at `index` describes.
    pub fn decoded<const N: usize>(
        &self,
        draco: &DracoExtension,
        JsonUint(id): JsonUint,
        JsonUint(index): JsonUint,
    ) -> Result<Accessor<'_, N>> {
        let mesh: &draco_core::Mesh = self.draco(draco)?;
        let values: DracoAttribute<'_, N> =
            DracoAttribute::new(mesh, u32::try_from(id).ok().and_then(|id| mesh.attribute_by_unique_id(id)))?;
        let accessor: &GltfAccessor = self.document.accessors.at(index, "accessor")?;
        let integer_max: Option<f64> =
            integer_max_of(values.scalar).and(integer_max_of(component_type(accessor.component_type)?));
        Ok(Accessor {
            count: values.count,
            integer_max,
            is_normalized: accessor.normalized,
            source: AccessorSource::Draco(values),
        })
    }

    fn read_sparse_slots(
        &self,
        GltfSparse { count, indices, .. }: &GltfSparse,
        limit: usize,
    ) -> Result<BTreeMap<usize, usize>> {
        let element_indices: StridedElements<'_, 1> =
            self.elements(indices.buffer_view, indices.byte_offset, count.0, component_type(indices.component_type)?)?;
        (0..count.0)
            .map(|slot| match element_indices.get(slot) {
                [element] if (0.0..limit as f64).contains(&element) => Ok((element as usize, slot)),
                [element] => bail!("sparse index {element} is out of range"),
            })
            .collect()
    }

    fn elements<const N: usize>(
        &self,
        JsonUint(view_index): JsonUint,
        offset: JsonUint,
        count: usize,
        scalar: ScalarType,
    ) -> Result<StridedElements<'_, N>> {
        let view: &BufferView = self.document.buffer_views.at(view_index, "buffer view")?;
        let bytes: Result<&[u8]> = match view.extensions.as_ref().and_then(|extensions| extensions.meshopt.as_ref()) {
            None => self.buffer_bytes(view.range),
            Some(compressed) => get_or_try_init(&self.decompressed[view_index], || {
                meshopt::decode(compressed, self.buffer_bytes(compressed.range)?)
            })
            .map(Vec::as_slice),
        };
        let bytes: &[u8] =
            bytes.with_context(|| format!("buffer view {view_index}"))?.get(offset.0..).unwrap_or_default();
        let size: usize = scalar.size() * N;
        let stride: usize = if view.range.byte_stride.0 == 0 { size } else { view.range.byte_stride.0 };
        ensure!(stride >= size, "buffer view {view_index} has a stride of {stride}, but elements of {size} bytes");
        let capacity: usize = bytes.len().checked_sub(size).map_or(0, |rest| rest / stride + 1);
        ensure!(count <= capacity, "it declares {count} elements, but buffer view {view_index} holds {capacity}");
        Ok(StridedElements { bytes, stride, scalar })
    }

    fn buffer_bytes(
        &self,
        BufferRange { buffer: JsonUint(index), byte_offset, byte_length, .. }: BufferRange,
    ) -> Result<&[u8]> {
        let buffer: &GltfBuffer = self.document.buffers.at(index, "buffer")?;
        let declared: usize = buffer.byte_length.0;
        let bytes: &[u8] = get_or_try_init(&self.buffers[index], || match &buffer.uri {
            Some(uri) => {
                Ok(load_uri(uri, self.folder, declared as u64).with_context(|| format!("buffer {index}"))?.into())
            }
            None => Ok(self.glb_chunk.with_context(|| format!("buffer {index} has no data"))?.into()),
        })?;
        let given: usize = bytes.len();
        ensure!(given >= declared, "buffer {index} declares {declared} bytes, but has {given}; it is cut short");
        let range: Option<&[u8]> = bytes.get(byte_offset.0..byte_offset.0.saturating_add(byte_length.0));
        range.with_context(|| format!("it runs past its buffer's {given} bytes"))
    }
}

/// Loads a buffer from a data URI, or up to `length` bytes of it from a file at a relative path.
fn load_uri(uri: &str, folder: &Path, length: u64) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (_, encoded): (&str, &str) = data.split_once(";base64,").context("its data URI is not base64")?;
        let engine = base64::engine::general_purpose::STANDARD_NO_PAD;
        return engine.decode(encoded.trim_end_matches('=')).context("its data URI is damaged");
    }
    let name: String = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    let has_scheme: bool = uri.split('/').next().is_some_and(|first| first.contains(':'));
    ensure!(
        !has_scheme && !matches!(Path::new(&name).components().next(), Some(Component::RootDir | Component::Prefix(_))),
        ReadErrorKind::BufferUnavailable.error(format!(
            "{} is remote or absolute, and is never loaded; put the file beside the model and name it relatively",
            quoted(uri)
        ))
    );
    ensure!(
        !cfg!(target_arch = "wasm32"),
        ReadErrorKind::BufferUnavailable
            .error(format!("{} is another file, which a browser cannot reach; use a GLB", quoted(&name)))
    );
    // Opening a pipe or a device could wait for ever.
    let path: std::path::PathBuf = folder.join(&name);
    ensure!(
        path.is_file(),
        ReadErrorKind::BufferUnavailable.error(format!("there is no file {} beside the model", quoted(&name)))
    );
    File::open(path)
        .and_then(|file| read_all(file.take(length)))
        .with_context(|| ReadErrorKind::BufferUnavailable.error(format!("cannot read {}", quoted(&name))))
}

fn integer_max_of(scalar: ScalarType) -> Option<f64> {
    match scalar {
        ScalarType::Signed { bytes } => Some((u64::MAX >> (65 - 8 * bytes)) as f64),
        ScalarType::Unsigned { bytes } => Some((u64::MAX >> (64 - 8 * bytes)) as f64),
        ScalarType::F32 | ScalarType::F64 => None,
    }
}

fn component_type(JsonUint(code): JsonUint) -> Result<ScalarType> {
    Ok(match code {
        5120 => ScalarType::Signed { bytes: 1 },
        5121 => ScalarType::Unsigned { bytes: 1 },
        5122 => ScalarType::Signed { bytes: 2 },
        5123 => ScalarType::Unsigned { bytes: 2 },
        5125 => ScalarType::Unsigned { bytes: 4 },
        5126 => ScalarType::F32,
        _ => bail!("its component type is unknown"),
    })
}
