//! Names the code that results depend on, so that a sweep never mixes cells from two states of it.
//! The version number cannot: it stays the same between releases.

use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

/// The code that only shows results.
const NO_BEARING: [&str; 3] = ["src/cli", "src/request", "src/views"];

fn absorb(path: &Path, digest: &mut Sha256) -> io::Result<()> {
    if path.is_dir() && !NO_BEARING.iter().any(|folder| path == Path::new(folder)) {
        let mut entries: Vec<PathBuf> =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| absorb(entry, digest))?;
    } else if path.is_file()
        && path.extension().is_some_and(|extension| extension == "rs" || extension == "lock")
    {
        digest.update(Sha256::digest(fs::read(path)?));
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut digest = Sha256::new();
    // A packaged crate has no `fabric/`, and its version then stands for that code.
    for path in ["src", "fabric/src", "Cargo.lock"].map(Path::new).into_iter().filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
        absorb(path, &mut digest)?;
    }
    println!("cargo::rustc-env=COSWITCH_SOURCES={}", hex::encode(&digest.finalize()[..8]));
    Ok(())
}
