//! `grassbench merge`, of models.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::model_summary;
use super::options::expect_other_file;
use super::output::{self, count, say};
use crate::Result;
use crate::error::bail;
use crate::estimators::Registry;
use crate::fit;
use crate::fit::Observer;
use crate::store::SavedModel;

struct Messages;

impl Observer for Messages {
    fn note(&self, text: &str) {
        output::note(format_args!("note: {text}"));
    }

    fn warn(&self, text: &str) {
        output::warning(text);
    }
}

pub fn run(paths: &[PathBuf], out: &Path, keep_state: bool, registry: &Registry) -> Result<()> {
    expect_other_file(out, paths)?;
    let mut seen = HashSet::new();
    for path in paths {
        if path.is_dir() {
            bail!("{}: this is a folder among models: merge either models or the folders of shards", path.display());
        }
        if path.canonicalize().is_ok_and(|path| !seen.insert(path)) {
            bail!("{}: it is named twice, so its samples would count twice: name it once", path.display());
        }
    }
    let parts = paths.iter().map(|path| Ok((path.display().to_string(), SavedModel::read_with_state(path)?)));
    let model = fit::merge(parts, keep_state, registry, &Messages)?;
    model.write(out)?;
    say(model_summary::headline(out, &model));
    say(format!("{} from {}", count(model.samples as usize, "sample"), count(paths.len(), "model")));
    model_summary::variance_table(&model, model_summary::ROWS).into_iter().for_each(|table| say(format!("\n{table}")));
    Ok(())
}
