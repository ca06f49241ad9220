//! How a file is read: the flags of `fit`, `transform` and `inspect`, which are also keys of a dataset.

use clap::builder::BoolishValueParser;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::{Fault, bail};
use crate::io::limits::{MAX_DIM, product};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Pixels {
    #[serde(alias = "gray")]
    #[value(alias = "gray")]
    Grey,
    Rgb,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    #[serde(alias = ".")]
    #[value(alias = ".")]
    Point,
    #[serde(alias = ",")]
    #[value(alias = ",")]
    Comma,
}

// Each flag is a dataset key too, which is read through serde.
#[derive(clap::Args, Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct ReadOptions {
    /// The variable to read from a MAT, NPZ, HDF5, netCDF or Octave file
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub variable: Option<String>,
    /// Samples are the columns (the last axis), not the rows
    #[arg(long, help_heading = HEADING)]
    pub columns: bool,
    /// Columns (names, numbers from 1, name:NAME or position:N) or variables that hold labels, not data; "" for none
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = HEADING)]
    #[serde(deserialize_with = "names")]
    pub labels: Option<Vec<String>>,
    /// Read only samples FIRST up to but not including END, counted from 0
    #[arg(long, value_name = "FIRST:END", value_parser = parse_range, help_heading = HEADING)]
    pub range: Option<[usize; 2]>,
    /// Read every Nth sample
    #[arg(long, value_name = "N", help_heading = HEADING)]
    pub stride: Option<usize>,
    /// Multiply every entry by this
    #[arg(long, value_name = "FACTOR", help_heading = HEADING)]
    pub scale: Option<f64>,
    /// Resize images and video frames
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = parse_size, help_heading = HEADING)]
    pub size: Option<[usize; 2]>,
    /// Convert images and video frames
    #[arg(long, help_heading = HEADING)]
    pub pixels: Option<Pixels>,
    /// Resample a video to this many frames a second
    #[arg(long, help_heading = HEADING)]
    pub fps: Option<f64>,
    /// Skip and count bad images, frames and meshes, instead of stopping
    #[arg(long, help_heading = HEADING)]
    pub skip_bad: bool,
    /// What separates a table's fields: one character, "tab" or "space" (default: detected)
    #[arg(long, value_name = "CHAR", help_heading = HEADING)]
    pub delimiter: Option<String>,
    /// A table's decimal mark (default: detected)
    #[arg(long, help_heading = HEADING)]
    pub decimal: Option<Decimal>,
    /// A table's encoding, such as windows-1251 or gbk (default: detected)
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub encoding: Option<String>,
    /// Whether a table's first row holds names (default: detected)
    #[arg(long, value_name = "yes|no", help_heading = HEADING)]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// Ignore this many lines at the top of a table
    #[arg(long, value_name = "N", help_heading = HEADING)]
    pub skip_lines: Option<usize>,
    /// Whether chunks carry each row's name and labels as text. It is no flag and no key.
    #[arg(skip)]
    pub label_text: bool,
    /// Whether nobody will look at `Chunk::labels`, so that a table need not find them. It is no flag and no key.
    #[arg(skip)]
    #[serde(skip)]
    pub no_classes: bool,
}

const HEADING: &str = "Reading the data";

/// Deserialises `labels` from a name, a column number, or a list of them.
fn names<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum LabelNames {
        Name(String),
        Number(usize),
        List(Vec<LabelNames>),
    }
    fn flatten(names: LabelNames) -> Vec<String> {
        match names {
            LabelNames::Name(name) => vec![name],
            LabelNames::Number(number) => vec![number.to_string()],
            LabelNames::List(names) => names.into_iter().flat_map(flatten).collect(),
        }
    }
    Ok(Some(flatten(LabelNames::deserialize(from)?)))
}

fn parse_range(text: &str) -> Result<[usize; 2], &'static str> {
    let bound = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = text.split_once(':').and_then(|(first, end)| Some([bound(first, 0)?, bound(end, usize::MAX)?]));
    range.ok_or("write it as 100:500, 100: or :500")
}

fn parse_size(text: &str) -> Result<[usize; 2], &'static str> {
    let size =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    size.ok_or("write it as 320x240")
}

/// A fault that says what `key` must be, unless `holds`.
pub fn require(holds: bool, key: &str, rule: impl std::fmt::Display) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::new(key, format!("`{key}` must be {rule}"))) }
}

impl ReadOptions {
    pub(crate) fn check(&self) -> Result<(), Fault> {
        require(self.range.is_none_or(|[first, end]| first < end), "range", "a first sample and a later end")?;
        require(self.stride != Some(0), "stride", "at least 1")?;
        require(self.scale.is_none_or(|scale| (1e-100..=1e100).contains(&scale)), "scale", "from 1e-100 to 1e100")?;
        let fits = |size: [usize; 2]| (1..=MAX_DIM / 3).contains(&product(&size));
        require(self.size.is_none_or(fits), "size", format_args!("from 1 to {} pixels in all", MAX_DIM / 3))?;
        require(self.fps.is_none_or(|fps| (1e-3..=1e3).contains(&fps)), "fps", "from 0.001 to 1000")?;
        require(
            self.delimiter.is_none() || self.separator().is_some(),
            "delimiter",
            "one character, `tab` or `space`",
        )?;
        let known = |name: &String| encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()).is_some();
        require(self.encoding.as_ref().is_none_or(known), "encoding", "a name like `utf-8`, `windows-1251` or `gbk`")
    }

    /// The delimiter as a byte. A space stands for any run of blanks.
    pub(crate) fn separator(&self) -> Option<u8> {
        match self.delimiter.as_deref()?.as_bytes() {
            b"tab" | b"\\t" => Some(b'\t'),
            b"space" | b"whitespace" => Some(b' '),
            &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte) => Some(byte),
            _ => None,
        }
    }

    /// Refuses options that would do nothing for `what`, which takes only `options` beside the general ones.
    pub(crate) fn allow(&self, name: &str, what: &str, options: &[&str]) -> Result<()> {
        let given = [
            ("variable", self.variable.is_some()),
            ("columns", self.columns),
            ("labels", self.labels.is_some()),
            ("size", self.size.is_some()),
            ("pixels", self.pixels.is_some()),
            ("fps", self.fps.is_some()),
            ("delimiter", self.delimiter.is_some()),
            ("decimal", self.decimal.is_some()),
            ("encoding", self.encoding.is_some()),
            ("header", self.header.is_some()),
            ("skip_lines", self.skip_lines.is_some()),
            ("skip_bad", self.skip_bad),
        ];
        match given.iter().find(|(option, given)| *given && !options.contains(option)) {
            Some((option, _)) => bail!("{name}: the option `{option}` doesn't apply to {what}: leave it out"),
            None => Ok(()),
        }
    }

    /// The columns or the variable that the user named as labels.
    pub(crate) fn label_names(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().flatten().map(|name| name.trim()).filter(|name| !name.is_empty())
    }
}
