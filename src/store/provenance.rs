//! Provenance: which build of grassbench is running, and on what machine.

use std::fs;
use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::error::AtPath;
use crate::workers::Host;
use crate::{Result, linalg, seed};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct BuildInfo {
    pub version: String,
    pub commit: String,
    /// A hash that identifies the executable.
    pub build: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub blas: String,
    pub threads: usize,
}

impl BuildInfo {
    pub fn this() -> Result<Self> {
        static BUILD: OnceLock<Result<String>> = OnceLock::new();
        let build = BUILD.get_or_init(build_id).clone()?;
        Ok(Self { version: env!("CARGO_PKG_VERSION").into(), commit: env!("GRASSBENCH_COMMIT").into(), build })
    }
}

/// The file that holds this code: the executable, or in Python the extension module.
fn own_file() -> Result<PathBuf> {
    // On Linux this is the running program, even after a rebuild has replaced its file.
    let running = PathBuf::from("/proc/self/exe");
    match Host::get() {
        Some(host) => Ok(host.extension.clone()),
        None if running.exists() => Ok(running),
        None => std::env::current_exe().at("the running program"),
    }
}

/// A hash of `own_file`. The file is too large to read at every start, so if the linker has put a GNU build id into its
/// first page, only that page and the file's length are hashed.
fn build_id() -> Result<String> {
    const GNU_BUILD_ID: &[u8] = b"\x03\0\0\0GNU\0";
    let path = own_file()?;
    let mut file = fs::File::open(&path).at(&path)?;
    let mut bytes = file.metadata().at(&path)?.len().to_le_bytes().to_vec();
    file.by_ref().take(4096).read_to_end(&mut bytes).at(&path)?;
    if !bytes.windows(GNU_BUILD_ID.len()).any(|window| window == GNU_BUILD_ID) {
        file.read_to_end(&mut bytes).at(&path)?;
    }
    Ok(seed::digest(bytes)[..16].to_owned())
}

impl Machine {
    pub fn this(threads: usize) -> Self {
        let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        let cpu = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned();
        Self { cpu, blas: linalg::blas::describe(), threads }
    }
}
