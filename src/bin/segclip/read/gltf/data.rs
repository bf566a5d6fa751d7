//! glTF buffers and accessors, with every offset checked.

use std::{borrow::Cow, fs::File, io::Read, path::Path};

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use gltf::json::{
    self, Index,
    accessor::{ComponentType, Type, sparse::Sparse},
    validation::Checked,
};

use super::document::{Document, lookup};
use crate::read::{
    read_all,
    scalar::{ByteOrder, Scalar},
    text::quoted,
};

/// An accessor with no buffer view is zeros, whose count no data vouches for.
const MAX_ZEROS: u64 = 1 << 20;

pub struct Data<'a> {
    document: &'a Document,
    folder: &'a Path,
    glb_chunk: Option<&'a [u8]>,
    /// Each is loaded when geometry first needs it.
    buffers: Vec<Option<Cow<'a, [u8]>>>,
}

/// Where the elements of an accessor, or of a part of a sparse one, lie.
#[derive(Clone, Copy)]
struct Layout {
    view: Index<json::buffer::View>,
    offset: u64,
    count: u64,
    scalar: Scalar,
    width: usize,
}

impl<'a> Data<'a> {
    pub fn new(document: &'a Document, folder: &'a Path, glb_chunk: Option<&'a [u8]>) -> Self {
        Self { document, folder, glb_chunk, buffers: vec![None; document.buffers.len()] }
    }

    /// An accessor's components, which must be of type `kind`.
    pub fn accessor(&mut self, index: Index<json::Accessor>, kind: Type) -> Result<Vec<f64>> {
        let accessor: &json::Accessor = lookup(&self.document.accessors, index.value(), "accessor")?;
        self.components(accessor, kind).with_context(|| format!("accessor {index}"))
    }

    fn components(&mut self, accessor: &json::Accessor, kind: Type) -> Result<Vec<f64>> {
        ensure!(accessor.type_ == Checked::Valid(kind), "its type should be {kind:?}");
        let Checked::Valid(component) = accessor.component_type else { bail!("its component type is unknown") };
        let (scalar, width, count): (Scalar, usize, u64) = (scalar(component.0), kind.multiplicity(), accessor.count.0);
        let offset: u64 = accessor.byte_offset.map_or(0, |offset| offset.0);
        let mut values: Vec<f64> = match accessor.buffer_view {
            Some(view) => self.values(Layout { view, offset, count, scalar, width })?,
            None if count <= MAX_ZEROS => vec![0.0; count as usize * width],
            None => bail!("it declares {count} elements, but has no buffer view"),
        };
        if let Some(sparse) = &accessor.sparse {
            self.patch(&mut values, sparse, scalar, width)?;
        }
        let full: Option<u64> = match scalar {
            Scalar::Signed { bytes } => Some((1 << (8 * bytes - 1)) - 1),
            Scalar::Unsigned { bytes } => Some((1 << (8 * bytes)) - 1),
            Scalar::F32 | Scalar::F64 => None,
        };
        if let Some(full) = full.filter(|_| accessor.normalized) {
            values.iter_mut().for_each(|value| *value = (*value / full as f64).max(-1.0));
        }
        Ok(values)
    }

    fn patch(&mut self, values: &mut [f64], sparse: &Sparse, kind: Scalar, width: usize) -> Result<()> {
        let Checked::Valid(component) = sparse.indices.component_type else {
            bail!("its sparse index type is unknown")
        };
        let places: Layout = Layout {
            view: sparse.indices.buffer_view,
            offset: sparse.indices.byte_offset.0,
            count: sparse.count.0,
            scalar: scalar(component.0),
            width: 1,
        };
        let patches: Layout = Layout {
            view: sparse.values.buffer_view,
            offset: sparse.values.byte_offset.0,
            scalar: kind,
            width,
            ..places
        };
        for (place, patch) in self.values(places)?.into_iter().zip(self.values(patches)?.chunks(width)) {
            let element: Option<&mut [f64]> = values.chunks_mut(width).nth(place as usize);
            element.with_context(|| format!("sparse index {place} is out of range"))?.copy_from_slice(patch);
        }
        Ok(())
    }

    fn values(&mut self, layout: Layout) -> Result<Vec<f64>> {
        let Layout { offset, count, scalar, width, .. } = layout;
        let view: &json::buffer::View = lookup(&self.document.buffer_views, layout.view.value(), "buffer view")?;
        let buffer: &[u8] = self.buffer(view.buffer.value())?;
        let start: usize = view.byte_offset.map_or(0, |offset| offset.0 as usize);
        let bytes: &[u8] = buffer
            .get(start..start.saturating_add(view.byte_length.0 as usize))
            .with_context(|| format!("buffer view {} runs past its buffer's {} bytes", layout.view, buffer.len()))?;

        let size: usize = scalar.size() * width;
        let stride: usize = view.byte_stride.map(|stride| stride.0).filter(|&stride| stride != 0).unwrap_or(size);
        ensure!(stride >= size, "buffer view {} has a stride of {stride}, but elements of {size} bytes", layout.view);
        let elements: &[u8] = bytes.get(offset as usize..).unwrap_or_default();
        let room: usize = elements.len().checked_sub(size).map_or(0, |rest| rest / stride + 1);
        ensure!(count <= room as u64, "it declares {count} elements, but buffer view {} holds {room}", layout.view);
        let components =
            elements.chunks(stride).take(count as usize).flat_map(|element| element[..size].chunks(scalar.size()));
        Ok(components.filter_map(|component| scalar.decode(component, ByteOrder::Little)).collect())
    }

    fn buffer(&mut self, index: usize) -> Result<&[u8]> {
        let buffer: &json::Buffer = lookup(&self.document.buffers, index, "buffer")?;
        let bytes: Cow<'a, [u8]> = match (self.buffers[index].take(), &buffer.uri) {
            (Some(loaded), _) => loaded,
            (None, Some(uri)) => {
                load(uri, self.folder, buffer.byte_length.0).with_context(|| format!("buffer {index}"))?.into()
            }
            (None, None) => self.glb_chunk.with_context(|| format!("buffer {index} has no data"))?.into(),
        };
        let (given, declared): (u64, u64) = (bytes.len() as u64, buffer.byte_length.0);
        ensure!(given >= declared, "buffer {index} declares {declared} bytes, but has {given}; it is cut short");
        Ok(self.buffers[index].insert(bytes))
    }
}

fn load(uri: &str, folder: &Path, length: u64) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (_, encoded): (&str, &str) = data.split_once(";base64,").context("its data URI is not base64")?;
        let engine = base64::engine::general_purpose::STANDARD_NO_PAD;
        return engine.decode(encoded.trim_end_matches('=')).context("its data URI is damaged");
    }
    let name: String = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    ensure!(
        !name.contains(':') && !name.starts_with('/'),
        "{} is remote or absolute, and is never loaded; put the file beside the model and name it relatively",
        quoted(uri)
    );
    // Opening a pipe or a device could wait for ever.
    let path: std::path::PathBuf = folder.join(&name);
    ensure!(path.is_file(), "there is no file {} beside the model", quoted(&name));
    read_all(File::open(path).with_context(|| format!("cannot open {}", quoted(&name)))?.take(length))
}

fn scalar(component: ComponentType) -> Scalar {
    match component {
        ComponentType::I8 | ComponentType::I16 => Scalar::Signed { bytes: component.size() },
        ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => Scalar::Unsigned { bytes: component.size() },
        ComponentType::F32 => Scalar::F32,
    }
}
