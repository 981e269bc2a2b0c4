//! Replacing a file all at once.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::WriteError;

/// Lets `content` write a temporary file beside `path`, then renames it to `path`.
///
/// On any error the temporary file is removed and `path` is as it was. A file that is
/// replaced keeps its permissions, and a symbolic link keeps pointing to it.
pub fn write_atomically(
    path: impl AsRef<Path>,
    content: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<(), WriteError> {
    let path = path.as_ref();
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    replace(&target, content).map_err(|error| WriteError::Io { path: path.to_owned(), error })
}

fn replace(path: &Path, content: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is a folder or a device"));
    }
    let folder = folder_of(path);
    if !folder.is_dir() {
        return Err(io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"));
    }
    // Opened by us, since `tempfile` would make it private to its owner.
    let temporary = tempfile::Builder::new().prefix(".snugmesh-").make_in(folder, |path| File::create_new(path))?;
    let mut writer = BufWriter::with_capacity(1 << 18, temporary.as_file());
    content(&mut writer)?;
    writer.flush()?;
    drop(writer);
    if let Some(existing) = existing {
        // Some file systems have no permissions to set, and the content matters more.
        temporary.as_file().set_permissions(existing.permissions()).ok();
    }
    temporary.as_file().sync_data()?;
    temporary.persist(path)?;
    Ok(())
}

/// The folder that holds `path`, which for a bare name is the current one.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
