//! Downloads a preset's files. They are checked and unpacked in a scratch folder, then moved in by one rename.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::folder::DownloadFolder;
use crate::datasets::catalog;
use crate::datasets::config::DatasetConfig;
use crate::error::{AtPath, bail};
use crate::seed::file_digest;
use crate::{Error, Result};

const MAX_BYTES: u64 = 64 << 30;
const MAX_FILES: usize = 1_000_000;
/// How many times its own size an archive may unpack to. Images shrink far less.
const MAX_GROWTH: u64 = 200;

/// The result of a download.
pub struct Fetched {
    pub path: PathBuf,
    pub sha256: String,
    /// False if there was no checksum to compare with.
    pub verified: bool,
}

/// Fetches a preset into the data `folder`, from its `url`, and checks it against its `sha256`.
pub fn fetch(config: &DatasetConfig, folder: &Path) -> Result<Fetched> {
    let (name, manual_instructions) = (&config.name, catalog::manual_instructions(config, folder));
    let (Some(url), Some(place)) = (config.text("url"), config.places().into_iter().next()) else {
        bail!("`{name}` has no known address: give one with --from, or {manual_instructions}");
    };
    fs::create_dir_all(folder).at(folder)?;
    let scratch = DownloadFolder::new(folder).at(folder)?;
    let [download, content] = scratch.paths();
    if let Err(cause) = get(url, &download) {
        bail!(
            "`{name}` could not be fetched from {url}: {cause}. Give another address with --from, or {manual_instructions}"
        );
    }
    let sha256 = file_digest(&download)?;
    if let Some(expected) = config.text("sha256").filter(|expected| !expected.eq_ignore_ascii_case(&sha256)) {
        bail!(
            "{url} gave a file with SHA-256 {sha256}, not {expected}, so it was discarded. Try --from, or {manual_instructions}"
        );
    }
    let (from, to) = if place.extension().is_some() {
        (download, place.clone())
    } else {
        unpack(&download, url, &content)
            .map_err(|cause| Error::invalid(format!("{url} can't be unpacked: {cause}")))?;
        find_release(&content, &place)
            .ok_or_else(|| Error::invalid(format!("{url} doesn't hold {}", place.display())))?
    };
    let to = folder.join(to);
    fs::create_dir_all(to.parent().unwrap_or(folder)).at(&to)?;
    fs::rename(from, &to).map_err(|cause| format!("{cause}: move what is there away, and fetch again")).at(&to)?;
    Ok(Fetched { path: folder.join(place), sha256, verified: config.text("sha256").is_some() })
}

fn get(url: &str, to: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let timeout = Some(Duration::from_secs(30));
    let config = ureq::Agent::config_builder().timeout_resolve(timeout).timeout_connect(timeout);
    let body = config.timeout_send_request(timeout).timeout_recv_body(Some(Duration::from_secs(12 * 3600)));
    let body = body.build().new_agent().get(url).call()?.into_body();
    let length = body.content_length();
    if length.is_some_and(|length| length > MAX_BYTES) {
        return Err(format!("it is above the limit of {} GB", MAX_BYTES >> 30).into());
    } else if body.mime_type() == Some("text/html") {
        return Err("the address gives a web page, not the file".into());
    }
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let bar = bar.with_style(ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {eta} left")?);
    io::copy(&mut bar.wrap_read(body.into_with_config().limit(MAX_BYTES).reader()), &mut File::create(to)?)?;
    Ok(())
}

/// The folder to move out of the unpacked `content`, and its destination under the data folder, such that `place`
/// exists afterwards. A release has a folder of its own (`ucsd/RELEASE`), which its archive may or may not contain.
fn find_release(content: &Path, place: &Path) -> Option<(PathBuf, PathBuf)> {
    let (release, inner): (PathBuf, PathBuf) = (place.iter().take(2).collect(), place.iter().skip(2).collect());
    let named = content.join(release.file_name()?);
    let from = if named.is_dir() { named } else { content.into() };
    from.join(inner).exists().then_some((from, release))
}

/// Unpacks a zip or tar.gz archive into `folder`. Any other file is put there under the last name in its address.
fn unpack(file: &Path, url: &str, folder: &Path) -> io::Result<()> {
    let (mut magic, open) = (Vec::new(), || File::open(file).map(BufReader::new));
    open()?.take(2).read_to_end(&mut magic)?;
    let mut target =
        UnpackFolder { folder, bytes_left: MAX_BYTES.min((1 << 20) + MAX_GROWTH * file.metadata()?.len()), files: 0 };
    match &magic[..] {
        b"PK" => {
            let mut archive = zip::ZipArchive::new(open()?)?;
            for index in 0..archive.len() {
                let member = archive.by_index(index)?;
                if member.is_file() {
                    target.write(Path::new(&member.name().replace('\\', "/")), member)?;
                }
            }
        }
        b"\x1f\x8b" => {
            for member in tar::Archive::new(flate2::bufread::MultiGzDecoder::new(open()?)).entries()? {
                let member = member?;
                if member.header().entry_type().is_file() {
                    let name = member.path()?.into_owned();
                    target.write(&name, member)?;
                }
            }
        }
        _ => target.write(
            Path::new(url.split(['?', '#']).next().and_then(|url| url.rsplit('/').next()).unwrap_or(url)),
            open()?,
        )?,
    }
    Ok(())
}

/// The folder that an archive is unpacked into. It accepts only regular files, only at paths inside itself, and only up
/// to a total size and count. Links are never created.
struct UnpackFolder<'a> {
    folder: &'a Path,
    /// How many more bytes may be written.
    bytes_left: u64,
    files: usize,
}

impl UnpackFolder<'_> {
    fn write(&mut self, name: &Path, content: impl Read) -> io::Result<()> {
        if !name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return Err(io::Error::other(format!("`{}` would land outside its folder", name.display())));
        }
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(self.folder))?;
        self.bytes_left -= io::copy(&mut content.take(self.bytes_left), &mut File::create(path)?)?;
        self.files += 1;
        if self.bytes_left == 0 || self.files > MAX_FILES {
            return Err(io::Error::other(format!(
                "it grows to over {MAX_GROWTH} times its size, or {MAX_FILES} files"
            )));
        }
        Ok(())
    }
}
