//! Where results go. A file has no name until it is complete, so a run that is stopped in any way leaves none.

use std::{
    fs::{File, Metadata},
    io::{self, Seek, Write},
    path::{Path, PathBuf},
    sync::{LockResult, Mutex, MutexGuard},
};

use anyhow::{Context, Result, ensure};
use segclip::sheet::Format;
use tempfile::NamedTempFile;

use super::Look;
use crate::report::usage;

/// The exit code that shells give for Ctrl-C.
const INTERRUPTED: i32 = 130;

struct Draft {
    file: File,
    path: PathBuf,
}

pub struct Destination {
    /// Without one, CSV.
    pub format: Option<Format>,
    /// Without one, standard output.
    draft: Option<Draft>,
}

impl Destination {
    pub fn new<'a>(output: Option<&Path>, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<Self> {
        let Some(path) = output.filter(|&path| path != Path::new("-")) else {
            return Ok(Self { format: None, draft: None });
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
        // Through any link, so that the link stays one.
        let real: PathBuf = path.canonicalize().unwrap_or_else(|_| path.into());
        if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            return Err(usage(format!("{} is the input; choose another name for the output", path.display())));
        }
        let file: File = draft_for(&real).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { format, draft: Some(Draft { file, path: real }) })
    }

    /// How far outside the picture a line can still show.
    pub fn margin(&self, look: &Look) -> f64 {
        if self.format == Some(Format::Png) { look.stroke_width / 2.0 + 1.0 } else { 0.0 }
    }

    pub(super) fn is_stdout(&self) -> bool {
        self.draft.is_none()
    }

    pub(super) fn commit(self) -> Result<()> {
        let Some(Draft { file, path }) = self.draft else { return Ok(()) };
        publish(file, &path).with_context(|| format!("cannot write {}", path.display()))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_for(path: &Path) -> Result<File> {
    ensure!(folder_of(path).is_dir(), "there is no folder {}", folder_of(path).display());
    let existing: Option<Metadata> = path.metadata().ok();
    ensure!(existing.as_ref().is_none_or(Metadata::is_file), "it is not a regular file");
    ensure!(existing.is_none_or(|existing| !existing.permissions().readonly()), "it is read-only");
    Ok(tempfile::tempfile_in(folder_of(path))?)
}

/// Copies the draft beside `path`, and renames that. Ctrl-C waits for this to end.
fn publish(mut draft: File, path: &Path) -> Result<()> {
    static BUSY: Mutex<()> = Mutex::new(());
    let _busy: LockResult<MutexGuard<'_, ()>> = BUSY.lock();
    let on_interrupt = || {
        let _idle: LockResult<MutexGuard<'_, ()>> = BUSY.lock();
        std::process::exit(INTERRUPTED);
    };
    // It fails where the signal is ignored, and that should stay so.
    ctrlc::try_set_handler(on_interrupt).ok();
    // Made like any other file, as a temporary one would be private to its owner.
    let mut file: NamedTempFile =
        tempfile::Builder::new().prefix(".segclip").make_in(folder_of(path), |path| File::create_new(path))?;
    if let Ok(existing) = path.metadata() {
        file.as_file().set_permissions(existing.permissions())?;
    }
    draft.rewind()?;
    io::copy(&mut draft, file.as_file_mut())?;
    Ok(file.persist(path).map(drop).map_err(|failure| failure.error)?)
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.draft {
            Some(draft) => draft.file.write(bytes),
            None => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_stdout() { io::stdout().flush() } else { Ok(()) }
    }
}
