//! The library's error type.

use crate::{geometry::LinesError, view::ViewError};

/// What went wrong, with a message that names the fix. Match on [`kind`](Self::kind), since messages may be reworded.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The camera is impossible.
    #[error(transparent)]
    View(#[from] ViewError),
    /// The vertices and indices do not form segments.
    #[error(transparent)]
    Lines(#[from] LinesError),
    /// No adapter could be opened.
    #[error("no usable graphics adapter: {reason}")]
    #[non_exhaustive]
    NoAdapter {
        /// What was tried.
        reason: String,
    },
    /// The device cannot run the kernels, for instance because it has no compute shaders.
    #[error(
        "the device's {limit} is {given}, but segclip needs {needed}; request a device with compute shaders and wgpu::Limits::default()"
    )]
    #[non_exhaustive]
    DeviceLimit {
        /// The field of [`wgpu::Limits`].
        limit: &'static str,
        /// The device's value.
        given: u64,
        /// The least that will do.
        needed: u64,
    },
    /// A buffer lacks a usage flag.
    #[error("the {buffer} buffer has usage {given:?}, but needs {needed:?}; add that when you create it")]
    #[non_exhaustive]
    MissingUsage {
        /// Which buffer.
        buffer: &'static str,
        /// Its flags.
        given: wgpu::BufferUsages,
        /// The missing flag.
        needed: wgpu::BufferUsages,
    },
    /// A buffer ends before its last element does.
    #[error(
        "the {buffer} buffer holds {given} bytes, but {count} elements at stride {stride} from offset {offset} need {needed}; lower the count or grow the buffer"
    )]
    #[non_exhaustive]
    BufferTooShort {
        /// Which buffer.
        buffer: &'static str,
        /// Its size.
        given: u64,
        /// The size that would do.
        needed: u64,
        /// How many elements it should hold.
        count: u32,
        /// The bytes from one to the next.
        stride: u64,
        /// Where the first one is.
        offset: u64,
    },
    /// An offset or a stride is not a multiple of 4.
    #[error("the {buffer} buffer's {what} is {given} bytes, but must be a multiple of 4; pad the data")]
    #[non_exhaustive]
    Misaligned {
        /// Which buffer.
        buffer: &'static str,
        /// `"offset"` or `"stride"`.
        what: &'static str,
        /// Its value.
        given: u64,
    },
    /// A number is outside its range.
    #[error("{name} is {value}, but it must be {needed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The cause, as [`Error::kind`] gives it.
        kind: ErrorKind,
        /// The quantity at fault.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What would do.
        needed: String,
    },
    /// Two things that were passed together do not go together.
    #[error("{problem}; {fix}")]
    #[non_exhaustive]
    Incompatible {
        /// The cause, as [`Error::kind`] gives it.
        kind: ErrorKind,
        /// What is wrong.
        problem: &'static str,
        /// What to do about it.
        fix: &'static str,
    },
    /// A [`Readback`](crate::Readback) was started while its last one was under way.
    #[error("the last readback is still under way; poll it to the end, or skip frames while is_busy()")]
    ReadbackBusy,
    /// The device has no room for something.
    #[error("the device has no memory for the {what}; use fewer segments or a smaller capacity")]
    #[non_exhaustive]
    OutOfMemory {
        /// What was being made.
        what: &'static str,
    },
    /// The device is lost or destroyed.
    #[error("the device was lost; make a new one, and a new Clipper on it")]
    DeviceLost,
    /// The driver stopped some work and reported it as done, as Metal's watchdog does. The device is still usable.
    #[error("the driver cut the work short, as its watchdog does; try again, or use Mesh::batches or the CPU path")]
    Interrupted,
    /// wgpu refused something, such as an object from another device.
    #[error("wgpu refused the {what}: {message}")]
    #[non_exhaustive]
    Refused {
        /// What was being made.
        what: &'static str,
        /// wgpu's own words.
        message: String,
    },
}

/// The cause of an [`Error`], for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The camera is impossible, or the transform of a view, an instance or a layer's object is not finite.
    InvalidView,
    /// The vertices and indices do not form segments or faces.
    InvalidLines,
    /// A width, colour, dash or other part of a style is out of range.
    InvalidStyle,
    /// A buffer has the wrong usage, size, offset or stride.
    InvalidBuffer,
    /// Some other number is out of range.
    InvalidArgument,
    /// Data does not match the lines that it is for, as when there are fewer colours than vertices.
    MismatchedInput,
    /// The options of a job, a pen or a view cannot be combined.
    IncompatibleOptions,
    /// The object, instance or part was removed, or belongs to something else.
    UnknownId,
    /// A job was given another scene than its own, or a layer a camera of another device.
    WrongOwner,
    /// The object cannot be removed while it has instances.
    ObjectInUse,
    /// The call does not apply to this object, given how it was made.
    UnsupportedOperation,
    /// Lines cannot be drawn in the render target's format.
    UnsupportedTarget,
    /// A draw came before the first prepare.
    NotPrepared,
    /// There are more segments, objects or pieces than one job or layer can hold. Split the work.
    CapacityExceeded,
    /// The last readback is still under way.
    ReadbackBusy,
    /// The encoder that held a readback was dropped, and not submitted.
    EncoderDropped,
    /// No adapter could be opened.
    NoAdapter,
    /// The device's limits are too low for the kernels.
    DeviceLimit,
    /// The device is out of memory.
    OutOfMemory,
    /// The device is lost or destroyed.
    DeviceLost,
    /// The driver's watchdog stopped some work. The device is still usable.
    Interrupted,
    /// wgpu's validation refused something.
    Refused,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::View(_) => ErrorKind::InvalidView,
            Self::Lines(LinesError::TooMany { .. } | LinesError::TooManyParts { .. }) => ErrorKind::CapacityExceeded,
            Self::Lines(_) => ErrorKind::InvalidLines,
            Self::NoAdapter { .. } => ErrorKind::NoAdapter,
            Self::DeviceLimit { .. } => ErrorKind::DeviceLimit,
            Self::MissingUsage { .. } | Self::BufferTooShort { .. } | Self::Misaligned { .. } => {
                ErrorKind::InvalidBuffer
            }
            Self::OutOfRange { kind, .. } | Self::Incompatible { kind, .. } => *kind,
            Self::ReadbackBusy => ErrorKind::ReadbackBusy,
            Self::OutOfMemory { .. } => ErrorKind::OutOfMemory,
            Self::DeviceLost => ErrorKind::DeviceLost,
            Self::Interrupted => ErrorKind::Interrupted,
            Self::Refused { .. } => ErrorKind::Refused,
        }
    }

    pub(crate) fn out_of_range(
        kind: ErrorKind,
        name: &'static str,
        value: impl Into<f64>,
        needed: impl Into<String>,
    ) -> Self {
        Self::OutOfRange { kind, name, value: value.into(), needed: needed.into() }
    }
}
