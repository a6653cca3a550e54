//! Where a file's bytes go: into a stream as it is, or into a temporary file that takes the target's place.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use same_file::Handle;

pub(super) enum Target {
    /// A device, a pipe, or whatever the shell has opened for us.
    InPlace(File),
    /// A regular file to create or replace: its path without symbolic links, and its metadata if it exists already.
    Replaced(PathBuf, Option<Metadata>),
}

impl Target {
    /// Decides how to write `path`. It fails now if the final rename would fail, or would replace one of `inputs`.
    pub(super) fn of(path: &Path, inputs: &[&Path]) -> io::Result<Target> {
        let existing = match fs::metadata(path) {
            _ if path.as_os_str() == "-" => return duplicate(Handle::stdout()?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if existing.as_ref().is_some_and(Metadata::is_dir)
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            return Err(io::Error::other("that is a folder, not a file"));
        }
        let Some(existing) = existing else { return Ok(Target::Replaced(resolve(path)?, None)) };
        if existing.is_file()
            && Handle::from_path(path).is_ok_and(|file| inputs.iter().any(|input| is_input(&file, input)))
        {
            return Err(io::Error::other("it is an input of this command"));
        }
        // Opening the file checks its permissions. A rename alone would replace even a write-protected file.
        let file = OpenOptions::new().append(true).open(path);
        // If the path is standard output or standard error, write to the stream that is already open. A file
        // that the shell has redirected it to must not be replaced, and a socket cannot be opened by its
        // name.
        for (names, stream) in [
            (["/dev/stdout", "/dev/fd/1"], Handle::stdout()),
            (["/dev/stderr", "/dev/fd/2"], Handle::stderr()),
        ] {
            if let Ok(stream) = stream
                && (names.map(Path::new).contains(&path) || file.as_ref().is_ok_and(|file| is(file, &stream)))
            {
                return duplicate(stream);
            }
        }
        let file = file?;
        if !existing.is_file() || path.starts_with("/dev/fd") {
            return Ok(Target::InPlace(file));
        }
        // This fails for an append-only file, which cannot be replaced.
        OpenOptions::new().write(true).open(path)?;
        let target = resolve(path)?;
        #[cfg(unix)]
        refuse_fixed(&target, &existing, nix::unistd::geteuid().as_raw())?;
        Ok(Target::Replaced(target, Some(existing)))
    }
}

/// Whether `file` is the one that `other` holds open.
pub(super) fn is(file: &File, other: &Handle) -> bool {
    file.try_clone().and_then(Handle::from_file).is_ok_and(|file| file == *other)
}

fn duplicate(stream: Handle) -> io::Result<Target> {
    stream.as_file().try_clone().map(Target::InPlace)
}

/// Whether `file` is `input`. Only a regular file is opened to compare, because opening a pipe waits for its writer.
fn is_input(file: &Handle, input: &Path) -> bool {
    match input.as_os_str() == "-" {
        true => Handle::stdin().is_ok_and(|input| input == *file),
        false => input.is_file() && Handle::from_path(input).is_ok_and(|input| input == *file),
    }
}

/// Fails if `user` may write to `target`, but not rename another file over it.
#[cfg(unix)]
fn refuse_fixed(target: &Path, existing: &Metadata, user: u32) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    const STICKY: u32 = 0o1000;
    let folder = fs::metadata(target.parent().unwrap_or(target))?;
    if folder.mode() & STICKY != 0 && ![0, folder.uid(), existing.uid()].contains(&user) {
        return Err(io::Error::other(
            "it is another user's, and its folder is sticky, so it cannot be replaced",
        ));
    }
    let mounts = fs::read_to_string("/proc/self/mountinfo").unwrap_or_default();
    let name = target.to_string_lossy().replace(' ', "\\040");
    if mounts.lines().any(|mount| mount.split(' ').nth(4) == Some(&name)) {
        return Err(io::Error::other(
            "it is a mount point, so it cannot be replaced; mount its folder instead",
        ));
    }
    Ok(())
}

/// `path` with every symbolic link followed, even one to a file that is not there yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(io::Error::other("that is not the name of a file"));
    };
    let folder = folder.canonicalize().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
        _ => error,
    })?;
    // The caller has already read this path's metadata, which fails on a loop of links. So the recursion ends.
    fs::read_link(&path).map_or_else(|_| Ok(folder.join(name)), |link| resolve(&folder.join(link)))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    use super::*;

    #[test]
    fn in_a_sticky_folder_only_an_owner_replaces_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("theirs");
        let file = File::create(&path).unwrap().metadata().unwrap();
        for (mode, user, is_allowed) in [(0o777, 1, true), (0o1777, 0, true), (0o1777, 1, false)] {
            fs::set_permissions(&folder, fs::Permissions::from_mode(mode)).unwrap();
            assert_eq!(refuse_fixed(&path, &file, file.uid() + user).is_ok(), is_allowed);
        }
    }
}
