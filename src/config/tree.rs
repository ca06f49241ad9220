//! A TOML document in which every value remembers where it was written, so that a mistake is shown
//! in its own file even after presets, profiles and `--set` have been merged.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::de::{DeTable, DeValue};

use crate::error::{Fault, unknown};
use crate::{Error, Result};

#[derive(Debug)]
struct TomlFile {
    name: String,
    text: String,
}

/// A span of text in a file or in a command-line argument, which an error message can point at.
#[derive(Clone, Debug)]
pub struct SourceSpan {
    source: Arc<TomlFile>,
    span: Range<usize>,
    /// Whether the value came from a preset, and so is dropped when another preset replaces that one.
    pub(super) inherited: bool,
}

impl SourceSpan {
    /// The span of all of `text`, which messages call `name`.
    pub fn whole(name: impl Display, text: &str) -> Self {
        Self {
            source: Arc::new(TomlFile { name: name.to_string(), text: text.into() }),
            span: 0..text.len(),
            inherited: false,
        }
    }

    fn within(&self, span: Range<usize>) -> Self {
        Self { span, ..self.clone() }
    }

    /// An error that shows `message` above the source line of this span.
    pub fn error(&self, message: impl Display) -> Error {
        let (TomlFile { name, text }, message) = (&*self.source, message.to_string());
        let Some(marked) = text.get(self.span.clone()).filter(|_| !text.is_empty()) else {
            return Error::Invalid(format!("{name}: {message}"));
        };
        let first_line = self.span.start..self.span.start + marked.lines().next().map_or(0, str::len);
        let snippet = Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(first_line));
        let report = [Level::ERROR.no_name().primary_title(message).element(snippet)];
        Error::Invalid(Renderer::plain().render(&report))
    }
}

#[derive(Clone, Debug)]
pub enum NodeValue {
    Leaf(Value),
    List(Vec<Node>),
    Table(BTreeMap<String, Node>),
}

/// A TOML value, with the place where it was written.
#[derive(Clone, Debug)]
pub struct Node {
    pub tree: NodeValue,
    pub place: SourceSpan,
}

impl Node {
    pub fn parse(name: impl Display, text: &str) -> Result<Self> {
        let file = SourceSpan::whole(name, text);
        let table = DeTable::parse(text).map_err(|cause| {
            let hint = if cause.message().contains("escape") || cause.message().contains("unicode") {
                "; write a Windows path with / or in 'single quotes'"
            } else {
                ""
            };
            file.within(cause.span().unwrap_or_default()).error(format!("{}{hint}", cause.message()))
        })?;
        Self::from_toml(DeValue::Table(table.into_inner()), file.within(0..0))
    }

    fn from_toml(value: DeValue, place: SourceSpan) -> Result<Self> {
        let tree = match value {
            DeValue::String(text) => NodeValue::Leaf(text.into()),
            DeValue::Boolean(flag) => NodeValue::Leaf(flag.into()),
            DeValue::Datetime(date) => NodeValue::Leaf(date.to_string().into()),
            DeValue::Integer(digits) => {
                let number =
                    i128::from_str_radix(digits.as_str(), digits.radix()).ok().and_then(serde_json::Number::from_i128);
                NodeValue::Leaf(number.ok_or_else(|| place.error("this number is too large"))?.into())
            }
            DeValue::Float(digits) => {
                let number = digits.as_str().parse().ok().and_then(serde_json::Number::from_f64);
                NodeValue::Leaf(number.ok_or_else(|| place.error("a number must be finite"))?.into())
            }
            DeValue::Array(items) => {
                let nodes = items.into_iter().map(|item| {
                    let place = place.within(item.span());
                    Self::from_toml(item.into_inner(), place)
                });
                NodeValue::List(nodes.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let entries = table.into_iter().map(|(key, value)| {
                    let place = place.within(key.span().start..value.span().end.max(key.span().end));
                    Ok((key.into_inner().into_owned(), Self::from_toml(value.into_inner(), place)?))
                });
                NodeValue::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self { tree, place })
    }

    pub fn from_json(value: &Value, place: &SourceSpan) -> Self {
        let tree = match value {
            Value::Array(items) => NodeValue::List(items.iter().map(|item| Self::from_json(item, place)).collect()),
            Value::Object(map) => {
                NodeValue::Table(map.iter().map(|(key, v)| (key.clone(), Self::from_json(v, place))).collect())
            }
            leaf => NodeValue::Leaf(leaf.clone()),
        };
        Self { tree, place: place.clone() }
    }

    pub fn to_json(&self) -> Value {
        match &self.tree {
            NodeValue::Leaf(value) => value.clone(),
            NodeValue::List(items) => items.iter().map(Self::to_json).collect(),
            NodeValue::Table(entries) => entries.iter().map(|(key, node)| (key.clone(), node.to_json())).collect(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        match &self.tree {
            NodeValue::Table(entries) => entries.get(key),
            NodeValue::List(items) => items.get(key.parse::<usize>().ok()?),
            NodeValue::Leaf(_) => None,
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.tree {
            NodeValue::Leaf(Value::String(text)) => Ok(text),
            NodeValue::List(_) => Err(self.place.error("this key takes no grid: write one entry for each value")),
            _ => Err(self.place.error("expected text in quotes")),
        }
    }

    /// The text of a `name` or a `title`, which must be one line and not blank.
    pub fn name(&self) -> Result<&str> {
        match self.text()? {
            name if name.trim().is_empty() || name.contains(char::is_control) => {
                Err(self.place.error("a name is one line of text"))
            }
            name => Ok(name),
        }
    }

    pub fn table(&mut self) -> Result<&mut BTreeMap<String, Self>> {
        match &mut self.tree {
            NodeValue::Table(entries) => Ok(entries),
            _ => Err(self.place.error("expected a table of keys and values")),
        }
    }

    /// The items of a list, or the one value that stands in its place.
    pub fn items(&self) -> &[Self] {
        match &self.tree {
            NodeValue::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The `[[key]]` entries of this table, of which there may be none.
    pub fn entries(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    /// An error that points at the fault's key, or at the nearest table above it that this tree has.
    pub fn error_at(&self, fault: Fault) -> Error {
        fault.key.split('.').fold(self, |node, key| node.get(key).unwrap_or(node)).place.error(fault.message)
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        serde_path_to_error::deserialize(self.to_json()).map_err(|cause| {
            let key = cause.path().to_string().replace('[', ".").replace(']', "");
            self.error_at(Fault::new(key, reword(&cause.inner().to_string())))
        })
    }
}

/// Rewrites a serde message for users: it suggests the nearest valid name, and replaces Rust's type names.
fn reword(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    for (start, what) in [("unknown field", "key"), ("unknown variant", "value")] {
        if message.starts_with(start) {
            return unknown(what, quoted.next().unwrap_or_default(), quoted);
        }
    }
    let whole = "a whole number, 0 or more";
    let plain = [
        ("usize", whole),
        ("u64", whole),
        ("u32", whole),
        ("f64", "a number"),
        ("a sequence", "a list"),
        ("sequence", "a list"),
        ("missing field", "missing key"),
        ("invalid type:", "found"),
        ("invalid value:", "found"),
    ];
    plain.iter().fold(message.to_owned(), |message, (rust, words)| message.replace(rust, words))
}
