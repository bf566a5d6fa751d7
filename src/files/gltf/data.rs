//! glTF buffers and accessors, with every offset checked. Elements are decoded only when they are asked for.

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
    document::{self, Document, Draco, Span, Sparse, View},
    json::Whole,
    meshopt,
};
use crate::files::{
    ReadErrorKind,
    draco::{self, MAX_FACES, Values},
    read_all,
    scalar::{ByteOrder, Scalar},
    text::quoted,
};

/// An accessor with no buffer view is zeros, whose count no data vouches for.
const MAX_ZEROS: usize = 1 << 24;

/// Each part is loaded once, when geometry first needs it.
pub struct Data<'a> {
    pub document: &'a Document,
    folder: &'a Path,
    glb_chunk: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Cow<'a, [u8]>>>,
    decompressed: Vec<OnceCell<Vec<u8>>>,
    /// By buffer view, and how many faces they have in all.
    dracos: Vec<OnceCell<Box<draco_core::Mesh>>>,
    draco_faces: Cell<usize>,
    /// For each sparse accessor, the number of the patch for each element that has one.
    patched: Vec<OnceCell<BTreeMap<usize, usize>>>,
}

/// Elements of `N` components. With no bytes, all are zero.
#[derive(Clone, Copy)]
struct Elements<'a, const N: usize> {
    bytes: &'a [u8],
    stride: usize,
    scalar: Scalar,
}

impl<const N: usize> Elements<'_, N> {
    fn get(&self, index: usize) -> [f64; N] {
        std::array::from_fn(|part| {
            let bytes: Option<&[u8]> = self.bytes.get(index * self.stride + part * self.scalar.size()..);
            bytes.and_then(|bytes| self.scalar.decode(bytes, ByteOrder::Little)).unwrap_or(0.0)
        })
    }
}

struct Patches<'a, const N: usize> {
    numbers: &'a BTreeMap<usize, usize>,
    values: Elements<'a, N>,
}

pub struct Accessor<'a, const N: usize> {
    pub count: usize,
    /// The greatest value of an integer type.
    pub full: Option<f64>,
    is_normalized: bool,
    source: Source<'a, N>,
}

enum Source<'a, const N: usize> {
    Plain { elements: Elements<'a, N>, patches: Option<Patches<'a, N>> },
    Draco(Values<'a, N>),
}

impl<const N: usize> Accessor<'_, N> {
    pub fn get(&self, index: usize) -> Result<[f64; N]> {
        ensure!(index < self.count, "index {index} is out of range: there are {} elements", self.count);
        let values: [f64; N] = match &self.source {
            Source::Plain { elements, patches } => {
                let patch =
                    patches.as_ref().and_then(|patches| Some(patches.values.get(*patches.numbers.get(&index)?)));
                patch.unwrap_or_else(|| elements.get(index))
            }
            Source::Draco(values) => values.get(index)?,
        };
        Ok(self.full.filter(|_| self.is_normalized).map_or(values, |full| values.map(|value| (value / full).max(-1.0))))
    }
}

pub fn once<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

impl<'a> Data<'a> {
    pub fn new(document: &'a Document, folder: &'a Path, glb_chunk: Option<&'a [u8]>) -> Self {
        Self {
            document,
            folder,
            glb_chunk,
            buffers: vec![OnceCell::new(); document.buffers.all().len()],
            decompressed: vec![OnceCell::new(); document.buffer_views.all().len()],
            dracos: vec![OnceCell::new(); document.buffer_views.all().len()],
            draco_faces: Cell::new(0),
            patched: vec![OnceCell::new(); document.accessors.all().len()],
        }
    }

    pub fn count(&self, Whole(index): Whole) -> Result<usize> {
        Ok(self.document.accessors.at(index, "accessor")?.count.0)
    }

    /// One whose elements must have `N` components.
    pub fn accessor<const N: usize>(&self, Whole(index): Whole) -> Result<Accessor<'_, N>> {
        let accessor: &document::Accessor = self.document.accessors.at(index, "accessor")?;
        self.open(accessor, &self.patched[index]).with_context(|| format!("accessor {index}"))
    }

    fn open<'b, const N: usize>(
        &'b self,
        accessor: &document::Accessor,
        patched: &'b OnceCell<BTreeMap<usize, usize>>,
    ) -> Result<Accessor<'b, N>> {
        let kind: &str = match N {
            1 => "SCALAR",
            3 => "VEC3",
            4 => "VEC4",
            _ => "MAT4",
        };
        ensure!(accessor.kind == kind, "its type should be {kind}");
        let (scalar, count): (Scalar, usize) = (scalar(accessor.component_type)?, accessor.count.0);
        let elements: Elements<'b, N> = match accessor.buffer_view {
            Some(view) => self.elements(view, accessor.byte_offset, count, scalar)?,
            None if count <= MAX_ZEROS => Elements { bytes: &[], stride: 0, scalar },
            None => bail!("it declares {count} elements, but has no buffer view"),
        };
        let patches: Option<Patches<'b, N>> = match &accessor.sparse {
            None => None,
            Some(sparse) => Some(Patches {
                numbers: once(patched, || self.patch_numbers(sparse, count))?,
                values: self.elements(sparse.values.buffer_view, sparse.values.byte_offset, sparse.count.0, scalar)?,
            }),
        };
        Ok(Accessor {
            count,
            full: full(scalar),
            is_normalized: accessor.normalized,
            source: Source::Plain { elements, patches },
        })
    }

    /// Whether its elements are in the file as they are.
    pub fn is_stored(&self, Whole(index): Whole) -> Result<bool> {
        self.document
            .accessors
            .at(index, "accessor")
            .map(|accessor| accessor.buffer_view.is_some() || accessor.sparse.is_some())
    }

    pub fn draco(&self, &Draco { buffer_view: Whole(number), .. }: &Draco) -> Result<&draco_core::Mesh> {
        let view: &View = self.document.buffer_views.at(number, "buffer view")?;
        let decode = || {
            let mesh: draco_core::Mesh = draco::decode(self.span(view.span)?, MAX_FACES - self.draco_faces.get())?;
            ensure!(mesh.num_faces() > 0, "its Draco data has no triangles");
            self.draco_faces.update(|faces| MAX_FACES.min(faces + mesh.num_faces()));
            Ok(mesh.into())
        };
        Ok(once(&self.dracos[number], decode).with_context(|| format!("buffer view {number}"))?)
    }

    /// The attribute that Draco knows by `id`, which the accessor at `index` describes.
    pub fn decoded<const N: usize>(
        &self,
        draco: &Draco,
        Whole(id): Whole,
        Whole(index): Whole,
    ) -> Result<Accessor<'_, N>> {
        let mesh: &draco_core::Mesh = self.draco(draco)?;
        let values: Values<'_, N> =
            Values::new(mesh, u32::try_from(id).ok().and_then(|id| mesh.attribute_by_unique_id(id)))?;
        let accessor: &document::Accessor = self.document.accessors.at(index, "accessor")?;
        let full: Option<f64> = full(values.scalar).and(full(scalar(accessor.component_type)?));
        Ok(Accessor { count: values.count, full, is_normalized: accessor.normalized, source: Source::Draco(values) })
    }

    fn patch_numbers(&self, Sparse { count, indices, .. }: &Sparse, limit: usize) -> Result<BTreeMap<usize, usize>> {
        let places: Elements<'_, 1> =
            self.elements(indices.buffer_view, indices.byte_offset, count.0, scalar(indices.component_type)?)?;
        (0..count.0)
            .map(|number| match places.get(number) {
                [place] if (0.0..limit as f64).contains(&place) => Ok((place as usize, number)),
                [place] => bail!("sparse index {place} is out of range"),
            })
            .collect()
    }

    fn elements<const N: usize>(
        &self,
        Whole(number): Whole,
        offset: Whole,
        count: usize,
        scalar: Scalar,
    ) -> Result<Elements<'_, N>> {
        let view: &View = self.document.buffer_views.at(number, "buffer view")?;
        let bytes: Result<&[u8]> = match view.extensions.as_ref().and_then(|all| all.meshopt.as_ref()) {
            None => self.span(view.span),
            Some(packed) => {
                once(&self.decompressed[number], || meshopt::decode(packed, self.span(packed.span)?)).map(Vec::as_slice)
            }
        };
        let bytes: &[u8] = bytes.with_context(|| format!("buffer view {number}"))?.get(offset.0..).unwrap_or_default();
        let size: usize = scalar.size() * N;
        let stride: usize = Some(view.span.byte_stride.0).filter(|&stride| stride != 0).unwrap_or(size);
        ensure!(stride >= size, "buffer view {number} has a stride of {stride}, but elements of {size} bytes");
        let room: usize = bytes.len().checked_sub(size).map_or(0, |rest| rest / stride + 1);
        ensure!(count <= room, "it declares {count} elements, but buffer view {number} holds {room}");
        Ok(Elements { bytes, stride, scalar })
    }

    fn span(&self, Span { buffer: Whole(index), byte_offset, byte_length, .. }: Span) -> Result<&[u8]> {
        let buffer: &document::Buffer = self.document.buffers.at(index, "buffer")?;
        let declared: usize = buffer.byte_length.0;
        let bytes: &[u8] = once(&self.buffers[index], || match &buffer.uri {
            Some(uri) => Ok(load(uri, self.folder, declared as u64).with_context(|| format!("buffer {index}"))?.into()),
            None => Ok(self.glb_chunk.with_context(|| format!("buffer {index} has no data"))?.into()),
        })?;
        let given: usize = bytes.len();
        ensure!(given >= declared, "buffer {index} declares {declared} bytes, but has {given}; it is cut short");
        let span: Option<&[u8]> = bytes.get(byte_offset.0..byte_offset.0.saturating_add(byte_length.0));
        span.with_context(|| format!("it runs past its buffer's {given} bytes"))
    }
}

fn load(uri: &str, folder: &Path, length: u64) -> Result<Vec<u8>> {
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

fn full(scalar: Scalar) -> Option<f64> {
    match scalar {
        Scalar::Signed { bytes } => Some((u64::MAX >> (65 - 8 * bytes)) as f64),
        Scalar::Unsigned { bytes } => Some((u64::MAX >> (64 - 8 * bytes)) as f64),
        Scalar::F32 | Scalar::F64 => None,
    }
}

fn scalar(Whole(code): Whole) -> Result<Scalar> {
    Ok(match code {
        5120 => Scalar::Signed { bytes: 1 },
        5121 => Scalar::Unsigned { bytes: 1 },
        5122 => Scalar::Signed { bytes: 2 },
        5123 => Scalar::Unsigned { bytes: 2 },
        5125 => Scalar::Unsigned { bytes: 4 },
        5126 => Scalar::F32,
        _ => bail!("its component type is unknown"),
    })
}
