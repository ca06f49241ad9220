//! `grassbench inspect` for a model file.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::model_summary;
use super::options::expect_other_file;
use super::output::say;
use crate::error::{AtPath, bail};
use crate::io::Layout;
use crate::store::{SavedModel, atomic};
use crate::{Result, report};

#[derive(clap::Args)]
pub struct Pictures {
    /// Draw a model's scree plot: .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    scree: Option<PathBuf>,
    /// Draw the mean and the components of a model of images: .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    components: Option<PathBuf>,
}

impl Pictures {
    pub fn expect_none(&self) -> Result<()> {
        if self.scree.is_some() || self.components.is_some() {
            bail!("--scree and --components draw a model, and this is data: `grassbench fit` makes a model of it");
        }
        Ok(())
    }

    /// Writes the requested pictures. If one can't be drawn, neither is written.
    fn draw(&self, source: &Path, model: &SavedModel) -> Result<()> {
        let drawn = [
            self.scree.as_ref().map(|path| (path, report::scree(model))),
            self.components.as_ref().map(|path| (path, report::components(model))),
        ];
        let mut files = Vec::new();
        for (path, svg) in drawn.into_iter().flatten() {
            expect_other_file(path, &[source.into()])?;
            files.push((path, report::in_format_of(path, svg.at(source)?)?));
        }
        files.into_iter().try_for_each(|(path, bytes)| atomic::write(path, bytes))
    }
}

pub fn layout_text(layout: Layout, dim: usize) -> String {
    match layout {
        Layout::Flat => "vector".to_owned(),
        Layout::Image { width, height, channels, .. } => {
            format!("{width} x {height} {}", if channels == 1 { "grey" } else { "RGB" })
        }
        Layout::Vertices => format!("{} vertices", dim / 3),
    }
}

pub fn run(path: &Path, as_json: bool, pictures: &Pictures) -> Result<()> {
    let model = SavedModel::read(path)?;
    pictures.draw(path, &model)?;
    let facts = [
        ("file", json!(path.display().to_string())),
        ("format", json!("grassbench model")),
        ("format_version", json!(model.format_version())),
        ("algorithm", json!(model.algorithm)),
        ("params", serde_json::from_str(&model.params).unwrap_or_else(|_| json!(model.params))),
        ("seed", json!(model.seed)),
        ("kernel", json!(model.model.subspace().is_none())),
        ("k", json!(model.model.rank())),
        ("dim", json!(model.mean.len())),
        ("samples", json!(model.samples)),
        ("layout", json!(layout_text(model.layout, model.mean.len()))),
        ("frame_rate", json!(model.frame_rate)),
        ("scale", json!(model.scale)),
        ("center", json!(model.center)),
        ("standardized", json!(model.deviation.is_some())),
        ("unfinished", json!(model.unfinished)),
        ("state_bytes", json!(SavedModel::state_size(path).unwrap_or(0))),
        ("total_variance", json!(model.total_variance)),
    ];
    if as_json {
        let lists = [
            ("columns", json!(model.columns)),
            ("left_out", json!(model.left_out)),
            ("variance", json!(model.variance.as_ref().map(|variance| variance.to_vec()))),
            ("share", json!(model.explained_variance_ratio().map(|fractions| fractions.to_vec()))),
        ];
        say(facts.into_iter().chain(lists).collect::<Value>());
        return Ok(());
    }
    let left_out = ("left_out", json!(Some(model.left_out.len()).filter(|&count| count > 0)));
    for (name, value) in facts.into_iter().chain([left_out]).filter(|(_, value)| !value.is_null()) {
        say(format!("{name:<16}{}", crate::config::text(&value)));
    }
    match model_summary::variance_table(&model, usize::MAX) {
        Some(table) => say(format!("\n{table}")),
        None => model_summary::tell(&model),
    }
    Ok(())
}
