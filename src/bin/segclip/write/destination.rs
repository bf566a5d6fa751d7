//! Where results go: standard output, or a file that is replaced atomically.
//!
//! Output goes to an unnamed temporary file until it is complete, so a run that fails or is stopped leaves no partial
//! file.

use std::{
    fs::{File, Metadata},
    io::{self, Seek, Write},
    path::{Path, PathBuf},
    sync::{LockResult, Mutex, MutexGuard},
};

use anyhow::{Context, Result, ensure};
use segclip::sheet::Format;
use tempfile::NamedTempFile;

use super::StyleArgs;
use crate::report::usage;

/// The exit code that shells give for Ctrl-C.
const INTERRUPTED: i32 = 130;

/// An unnamed temporary file, and the path that its contents will get.
struct PendingFile {
    file: File,
    path: PathBuf,
}

/// The command's output stream, and its format.
pub struct Destination {
    /// `None` for CSV.
    pub format: Option<Format>,
    /// `None` for standard output.
    pending: Option<PendingFile>,
}

impl Destination {
    /// Opens the output. Its extension gives the format, and it must not be one of the inputs.
    pub fn new<'a>(output: Option<&Path>, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<Self> {
        let Some(path) = output.filter(|&path| path != Path::new("-")) else {
            return Ok(Self { format: None, pending: None });
        };
        let format: Option<Format> = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "csv" => None,
            Some(extension) if extension == "svg" => Some(Format::Svg),
            Some(extension) if extension == "dxf" => Some(Format::Dxf),
            Some(extension) if extension == "png" => Some(Format::Png),
            _ => {
                return Err(usage(format!(
                    "{}: the output's name must end in .csv, .svg or .png, or in .dxf",
                    path.display()
                )));
            }
        };
        // Resolve symbolic links, so that a link's target is replaced and not the link.
        let resolved: PathBuf = path.canonicalize().unwrap_or_else(|_| path.into());
        if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == resolved)) {
            return Err(usage(format!("{} is the input; choose another name for the output", path.display())));
        }
        let file: File = temporary_file_for(&resolved).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { format, pending: Some(PendingFile { file, path: resolved }) })
    }

    /// How many pixels outside the picture a line can be and still show in it.
    pub fn margin(&self, style: &StyleArgs) -> f64 {
        if self.format == Some(Format::Png) { style.stroke_width / 2.0 + 1.0 } else { 0.0 }
    }

    pub(super) fn is_stdout(&self) -> bool {
        self.pending.is_none()
    }

    /// Gives the finished output its name.
    pub(super) fn commit(self) -> Result<()> {
        let Some(PendingFile { file, path }) = self.pending else { return Ok(()) };
        replace_file(file, &path).with_context(|| format!("cannot write {}", path.display()))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Checks that `path` can be written, and makes an unnamed temporary file in its folder.
fn temporary_file_for(path: &Path) -> Result<File> {
    ensure!(folder_of(path).is_dir(), "there is no folder {}", folder_of(path).display());
    let existing: Option<Metadata> = path.metadata().ok();
    ensure!(existing.as_ref().is_none_or(Metadata::is_file), "it is not a regular file");
    ensure!(existing.is_none_or(|existing| !existing.permissions().readonly()), "it is read-only");
    Ok(tempfile::tempfile_in(folder_of(path))?)
}

/// Copies the contents to a new file beside `path`, and renames that to `path`. A stop waits until this is done.
fn replace_file(mut pending: File, path: &Path) -> Result<()> {
    static BUSY: Mutex<()> = Mutex::new(());
    let _busy: LockResult<MutexGuard<'_, ()>> = BUSY.lock();
    let on_interrupt = || {
        let _idle: LockResult<MutexGuard<'_, ()>> = BUSY.lock();
        std::process::exit(INTERRUPTED);
    };
    // This fails if the signal is being ignored, which should not change.
    ctrlc::try_set_handler(on_interrupt).ok();
    // The run is all but over, so a request to terminate lets it finish.
    #[cfg(unix)]
    for signal in [signal_hook::consts::SIGTERM, signal_hook::consts::SIGHUP, signal_hook::consts::SIGQUIT] {
        signal_hook::flag::register(signal, std::sync::Arc::default())?;
    }
    // Create it with the usual permissions, since a temporary file would be private to its owner.
    let mut file: NamedTempFile =
        tempfile::Builder::new().prefix(".segclip").make_in(folder_of(path), |path| File::create_new(path))?;
    if let Ok(existing) = path.metadata() {
        file.as_file().set_permissions(existing.permissions())?;
    }
    pending.rewind()?;
    io::copy(&mut pending, file.as_file_mut())?;
    file.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.pending {
            Some(pending) => pending.file.write(bytes),
            None => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_stdout() { io::stdout().flush() } else { Ok(()) }
    }
}
