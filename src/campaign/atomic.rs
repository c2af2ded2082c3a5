//! Replaces a file so that a reader, or a crash, sees all of the old content or all of the new.

use crate::failure::{Failure, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Writes `content` to `path`, and returns once it is on disk.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    // Process ids repeat from node to node, so the draft's name is random.
    let draft = path.with_file_name(format!(".draft-{:016x}.part", rand::random::<u64>()));
    let write = || -> io::Result<()> {
        // Renaming over a pipe or a device, such as /dev/stdout, would destroy it.
        if path.metadata().is_ok_and(|existing| !existing.is_file()) || path.is_symlink() {
            return fs::write(path, content);
        }
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create_new(&draft)?;
        file.write_all(content)?;
        file.sync_data()?;
        drop(file);
        fs::rename(&draft, path)?;
        sync_folder_of(path);
        Ok(())
    };
    write().map_err(|cause| {
        fs::remove_file(&draft).ok();
        Failure::system("write", path, cause)
    })
}

/// Makes a new name for a file survive a power cut. Windows and some network file systems cannot
/// sync a folder, and the file itself is safe by now, so a failure is no error.
pub fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}

/// Removes the drafts that killed processes left in a folder. The caller must hold its lock.
pub fn remove_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(".draft-") && name.ends_with(".part"))
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writers_of_one_file_do_not_tear_each_others_drafts() {
        let folder = tempfile::tempdir().unwrap();
        let path = &folder.path().join("file");
        std::thread::scope(|scope| {
            for letter in *b"abcd" {
                scope.spawn(move || {
                    for _ in 0..25 {
                        replace(path, &[letter; 50_000]).unwrap();
                        let content = fs::read(path).unwrap();
                        assert_eq!(content, [content[0]; 50_000]);
                    }
                });
            }
        });
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
