//! `grassbench list`

use super::output::{say, table};
use crate::config::{presets, text};
use crate::datasets::{DataCapability, DatasetKind, LOCATION_KEYS, PROTOCOL_KEYS, ReadKeys};
use crate::estimators::{Method, Param};
use crate::metrics::{Better, Metric, Models};
use crate::registry::Registry;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  grassbench list\n  grassbench list metrics")]
pub struct Args {
    /// Show only this part
    what: Option<ListSection>,
    /// Print the reference page of the docs
    #[arg(long, conflicts_with = "what")]
    markdown: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ListSection {
    #[value(alias = "algorithms")]
    Methods,
    Metrics,
    /// The kinds of dataset, and the presets
    #[value(alias = "kinds")]
    Datasets,
    Presets,
}

/// Something that has keys: a method, a metric, a dataset kind, or a group that several of them share.
struct ListedItem {
    name: String,
    summary: String,
    details: String,
    params: Vec<Param>,
}

pub fn run(args: Args, registry: &Registry) {
    if args.markdown {
        return say(reference(registry));
    }
    let shows = |part| args.what.is_none_or(|what| what == part);
    if shows(ListSection::Methods) {
        methods(registry).iter().for_each(print);
    }
    if shows(ListSection::Metrics) {
        say(table(&METRIC_COLUMNS, registry.metrics().iter().map(metric_row).collect()) + "\n");
        metrics_with_keys(registry).iter().for_each(print);
    }
    if shows(ListSection::Datasets) {
        datasets(registry).iter().for_each(print);
    }
    if shows(ListSection::Presets) || shows(ListSection::Datasets) {
        for group in ["datasets", "algorithms"] {
            say(format!("Presets of {group}: {}", presets::bundled(group).collect::<Vec<_>>().join(", ")));
        }
    }
}

impl ListedItem {
    fn new(name: &str, summary: &str, params: &[Param]) -> Self {
        let summary = summary.trim_end_matches('.').into();
        Self { name: name.into(), summary, details: String::new(), params: params.to_vec() }
    }
}

fn methods(registry: &Registry) -> Vec<ListedItem> {
    let item = |method: &Method| ListedItem {
        details: traits(method),
        ..ListedItem::new(method.kind, method.summary, method.params)
    };
    // `random` has no parameters of its own, so it declares exactly those that all methods share.
    let shared = registry.methods().get("random").map(Method::declared).unwrap_or_default();
    let summary = "With `features`, a linear or robust method runs on random Fourier features and gives a kernel model";
    registry
        .methods()
        .methods()
        .iter()
        .map(item)
        .chain([ListedItem::new("Random features", summary, &shared)])
        .collect()
}

fn traits(method: &Method) -> String {
    let mode = format!(
        "{:?}, {}{}",
        method.family,
        if method.batch { "batch" } else { "online" },
        if method.missing { ", takes missing entries" } else { "" }
    );
    let parts = [mode.as_str(), method.cost, method.reference];
    let sentences = parts.iter().filter(|part| !part.is_empty()).map(|part| format!("{}.", part.trim_end_matches('.')));
    sentences.collect::<Vec<_>>().join(" ")
}

const METRIC_COLUMNS: [&str; 5] = ["metric", "better", "models", "needs", "meaning"];

fn metric_row(metric: &Metric) -> Vec<String> {
    let better = match metric.better {
        Some(Better::Higher) => "higher",
        Some(Better::Lower) => "lower",
        None => "either",
    };
    let models = match metric.models {
        Models::Linear => "linear",
        Models::Kernel => "kernel",
        Models::All => "all",
    };
    let needs = match metric.needs {
        None => "",
        Some(DataCapability::Truth) => "a truth",
        Some(DataCapability::Vertices) => "meshes",
        Some(DataCapability::TestFrame) => "a test frame",
        Some(DataCapability::Anomalies) => "anomalies",
        Some(DataCapability::CleanEntries) => "a generator, `corrupt` or `missing`",
    };
    [metric.name, better, models, needs, metric.summary].map(String::from).to_vec()
}

fn metrics_with_keys(registry: &Registry) -> Vec<ListedItem> {
    let keyed = registry.metrics().iter().filter(|metric| !metric.params.is_empty());
    keyed.map(|metric| ListedItem::new(metric.name, "Its `[[metric]]` entry takes these keys", metric.params)).collect()
}

fn datasets(registry: &Registry) -> Vec<ListedItem> {
    let item = |kind: &DatasetKind| {
        let details = match kind.reading() {
            None => String::new(),
            Some(ReadKeys::All) => "It takes the keys for finding and for reading files.".into(),
            Some(ReadKeys::Only(names)) => {
                format!("It takes the keys for finding files, and for reading them `{}`.", names.join("`, `"))
            }
        };
        ListedItem { details, ..ListedItem::new(kind.name, kind.summary, &kind.own_params()) }
    };
    let shared = [
        ListedItem::new(
            "Every dataset",
            "Beside `kind`, `name` and `title`, every dataset takes these keys",
            PROTOCOL_KEYS,
        ),
        ListedItem::new("Finding files", "Where a dataset's files are, and where they come from", LOCATION_KEYS),
        ListedItem::new(
            "Reading files",
            "Each is also a flag of `fit`, `transform` and `inspect`",
            &ReadKeys::All.params(),
        ),
    ];
    registry.datasets().iter().map(item).chain(shared).collect()
}

fn default(param: &Param) -> String {
    match (param.default(), param.otherwise()) {
        (Some(value), _) => text(&value),
        _ if param.is_any() => "(any other key)".into(),
        (None, otherwise) => format!("({})", otherwise.unwrap_or("no default")),
    }
}

fn print(item: &ListedItem) {
    say(format!("{}: {}", item.name, item.summary));
    if !item.details.is_empty() {
        say(format!("    {}", item.details));
    }
    for param in &item.params {
        say(format!("    {} = {}: {} ({})", param.name, default(param), param.help, param.expects()));
    }
    say("");
}

const OPENING: &str = "# Methods, metrics and datasets

This page lists everything that an experiment can name, with its keys. `grassbench list` shows the same in a terminal,
and `grassbench list --markdown` writes this page from the registry. A default in brackets says what happens when the
key is left out.

Each method's file in `src/estimators` opens with its update rule. [Datasets and metrics](data.md) explains how a trial
gets its samples and how it is scored.
";

fn reference(registry: &Registry) -> String {
    let sections = |items: Vec<ListedItem>| items.iter().map(section).collect::<String>();
    let metrics = markdown_table(&METRIC_COLUMNS, registry.metrics().iter().map(metric_row).collect());
    let page = [
        OPENING,
        "\n## Methods\n",
        &sections(methods(registry)),
        "\n## Metrics\n",
        &metrics,
        &sections(metrics_with_keys(registry)),
        "\n## Datasets\n",
        &sections(datasets(registry)),
    ];
    page.concat().trim_end().to_owned()
}

fn section(item: &ListedItem) -> String {
    let row = |param: &Param| vec![format!("`{}`", param.name), default(param), param.expects(), param.help.into()];
    let keys = markdown_table(&["key", "default", "values", "meaning"], item.params.iter().map(row).collect());
    let details = if item.details.is_empty() { String::new() } else { format!("\n{}\n", item.details) };
    format!("\n### {}\n\n{}.\n{details}{keys}", item.name, item.summary)
}

fn markdown_table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let line = |cells: &Vec<String>| {
        let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let body: String = rows.iter().map(line).collect();
    format!("\n| {} |\n{}|\n{body}", header.join(" | "), "|---".repeat(header.len()))
}
