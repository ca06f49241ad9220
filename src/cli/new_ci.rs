//! `grassbench new ci`: a GitHub workflow that installs the wheel and runs the gate.

use std::fs;
use std::path::Path;

use super::init::create;
use super::options::BASELINES;
use super::output::say;
use super::wheel_source::WheelSource;
use crate::Result;
use crate::analysis::BaselineFolder;
use crate::error::{AtPath, bail};

const WORKFLOW: &str = include_str!("scaffold/ci/workflow.yml");
const FROM_FOLDER: &str = include_str!("scaffold/ci/from-folder.yml");
const FROM_URL: &str = include_str!("scaffold/ci/from-url.yml");
const BUILD_TOOLS: &str = include_str!("scaffold/ci/build-tools.yml");

/// Writes the workflow. `root` is the top of the repository, and `wheel` is the value of `--wheel`.
pub fn run(name: &str, root: &Path, wheel: Option<&str>) -> Result<()> {
    let source = wheel.map(WheelSource::parse).transpose()?.or_else(WheelSource::of_this_installation);
    let (path, wheels) = (root.join(format!(".github/workflows/{name}.yml")), root.join("wheels"));
    if path.exists() {
        bail!("{}: this file exists, so nothing was written: choose another name", path.display());
    }
    if let Some(WheelSource::File(wheel)) = &source {
        copy_into(&wheels, wheel)?;
    }
    create(&path, workflow(name, source.as_ref()).as_bytes())?;
    say(format!("Wrote {}", path.display()));

    if source.is_none() {
        say(format!(
            "It installs grassbench from {}: put a wheel there, which `make wheel` builds in a clone",
            wheels.display()
        ));
    }
    if BaselineFolder(&root.join(BASELINES)).files().unwrap_or_default().is_empty() {
        say("It fails until there is a baseline to check. For a first one, run:\n  \
             grassbench new python my-method && grassbench accept my-method.toml");
    }
    say(format!("Commit these files with your experiments and {BASELINES}"));
    Ok(())
}

fn workflow(name: &str, source: Option<&WheelSource>) -> String {
    let named = |text: &str| text.replace("{name}", name);
    // A JSON string is a YAML string too.
    let from_url = |url: &str| FROM_URL.replace("{url}", &serde_json::Value::from(url).to_string());
    let install = match source {
        None | Some(WheelSource::File(_)) => FROM_FOLDER.into(),
        Some(WheelSource::Wheel(url)) => from_url(url),
        Some(WheelSource::Code(url)) => named(BUILD_TOOLS) + &from_url(url),
    };
    named(WORKFLOW).replace("{install}\n", &install)
}

fn copy_into(folder: &Path, wheel: &Path) -> Result<()> {
    let (copy, bytes) = (folder.join(wheel.file_name().unwrap_or_default()), fs::read(wheel).at(wheel)?);
    if create(&copy, &bytes)? {
        let megabytes = bytes.len().div_ceil(1_000_000);
        say(format!("Wrote {} ({megabytes} MB). With --wheel URL, the repository needs no copy", copy.display()));
    }
    Ok(())
}
