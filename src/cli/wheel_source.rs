//! Where a CI workflow installs grassbench from. It is never a package index, where anybody could have taken the name.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::Result;
use crate::error::bail;
use crate::workers::Host;

const REMOTE: [&str; 5] = ["https://", "http://", "git+https://", "git+http://", "git+ssh://"];

pub enum WheelSource {
    /// A wheel on this machine.
    File(PathBuf),
    /// The address of a wheel.
    Wheel(String),
    /// The address of a git repository or a source archive.
    Code(String),
}

impl WheelSource {
    pub fn parse(text: &str) -> Result<Self> {
        if let Some(path) = text.strip_prefix("file://") {
            let path: Vec<u8> = percent_encoding::percent_decode_str(path).collect();
            return Self::file(Path::new(OsStr::from_bytes(&path)));
        }
        let Some((scheme, rest)) = text.split_once("://") else { return Self::file(Path::new(text)) };
        if !(is_remote(text) || scheme == "git+file") {
            bail!(
                "pip can't install from `{scheme}://`: give --wheel an address that starts with https:// or git+https://"
            );
        }
        // The workflow would read `${{` as the start of an expression.
        if text.contains(|c: char| !c.is_ascii_graphic() || "{}".contains(c)) {
            bail!("{text:?} is no address: percent-encode its spaces, braces and other special characters");
        }
        let login = rest.split('/').next().and_then(|host| host.rsplit_once('@'));
        if login.is_some_and(|(login, _)| login.contains(':')) {
            bail!("this address holds a password, and the workflow will be committed: give --wheel one without it");
        }
        let is_wheel = text.split(['#', '?']).next().is_some_and(|path| path.ends_with(".whl"));
        Ok(if is_wheel { Self::Wheel(text.into()) } else { Self::Code(text.into()) })
    }

    fn file(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if !(name.starts_with("grassbench-") && name.ends_with(".whl")) {
            bail!("{}: this is no wheel of grassbench: `make wheel` in a clone leaves one in dist/", path.display());
        }
        if !path.is_file() {
            bail!("{}: there is no such file", path.display());
        }
        Ok(Self::File(path.into()))
    }

    /// The source that this program was installed from, according to the installer's record (PEP 610), if a workflow
    /// can use it.
    pub fn of_this_installation() -> Option<Self> {
        let packages = Host::get()?.extension.parent()?.parent()?;
        let record = packages.join(concat!("grassbench-", env!("CARGO_PKG_VERSION"), ".dist-info/direct_url.json"));
        let record: Value = serde_json::from_slice(&std::fs::read(record).ok()?).ok()?;
        let url = record["url"].as_str()?;
        let pinned =
            match (record["vcs_info"]["commit_id"].as_str(), record["archive_info"]["hashes"]["sha256"].as_str()) {
                (Some(commit), _) => format!("{}+{url}@{commit}", record["vcs_info"]["vcs"].as_str()?),
                (None, Some(hash)) if is_remote(url) => format!("{url}#sha256={hash}"),
                _ => url.into(),
            };
        Self::parse(&pinned).ok().filter(|source| matches!(source, Self::File(_)) || is_remote(&pinned))
    }
}

fn is_remote(url: &str) -> bool {
    REMOTE.iter().any(|scheme| url.starts_with(scheme))
}
