//! `grassbench list`

use super::output::{say, table};
use crate::config::{presets, text};
use crate::estimators::{Method, Param, Registry};
use crate::metrics;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  grassbench list\n  grassbench list metrics")]
pub struct Args {
    /// Show only this part
    what: Option<Part>,
    /// Print the reference page of the docs
    #[arg(long, conflicts_with = "what")]
    markdown: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    #[value(alias = "algorithms")]
    Methods,
    Metrics,
    #[value(alias = "datasets")]
    Presets,
}

pub fn run(args: Args, registry: &Registry) {
    if args.markdown {
        return say(reference(registry));
    }
    let shows = |part| args.what.is_none_or(|what| what == part);
    if shows(Part::Methods) {
        for method in registry.methods() {
            say(format!("{}: {}", method.kind, method.summary));
            say(format!("    {}", traits(method)));
            for param in method.params {
                say(format!("    {} = {}: {} ({})", param.name, default(param), param.help, param.expects()));
            }
            say("");
        }
        say("On random features, linear and robust methods also take:");
        feature_params(registry)
            .iter()
            .for_each(|param| say(format!("    {} = {}: {}", param.name, default(param), param.help)));
        say("");
    }
    if shows(Part::Metrics) {
        say(table(&METRIC_COLUMNS, metric_rows()) + "\n");
    }
    if shows(Part::Presets) {
        for group in ["datasets", "algorithms"] {
            say(format!("Presets of {group}: {}", presets::bundled(group).collect::<Vec<_>>().join(", ")));
        }
    }
}

const METRIC_COLUMNS: [&str; 4] = ["metric", "better", "models", "meaning"];

fn metric_rows() -> Vec<Vec<String>> {
    let row = |metric: &metrics::Metric| {
        let better = if metric.higher_is_better { "higher" } else { "lower" };
        [metric.name, better, if metric.is_kernel() { "kernel" } else { "linear" }, metric.summary]
            .map(String::from)
            .to_vec()
    };
    metrics::ALL.iter().map(row).collect()
}

fn traits(method: &Method) -> String {
    let mode = format!(
        "{:?}, {}{}",
        method.family,
        if method.batch { "batch" } else { "online" },
        if method.missing { ", takes missing entries" } else { "" }
    );
    let parts = [mode.as_str(), method.cost, method.reference];
    parts
        .iter()
        .filter(|part| !part.is_empty())
        .map(|part| format!("{}.", part.trim_end_matches('.')))
        .collect::<Vec<_>>()
        .join(" ")
}

fn default(param: &Param) -> String {
    param.default().map_or("(no default)".into(), |value| text(&value))
}

/// `random` has no parameters of its own, so these are the ones that all share.
fn feature_params(registry: &Registry) -> Vec<Param> {
    registry.get("random").map(Method::declared).unwrap_or_default()
}

fn reference(registry: &Registry) -> String {
    let grid = |header: &[&str], rows: Vec<Vec<String>>| {
        let line = |cells: Vec<String>| {
            format!("| {} |\n", cells.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | "))
        };
        let head = line(header.iter().map(ToString::to_string).collect()) + &"|---".repeat(header.len()) + "|\n";
        if rows.is_empty() {
            String::new()
        } else {
            format!("\n{head}{}", rows.into_iter().map(line).collect::<String>())
        }
    };
    let params = |params: &[Param]| {
        let row = |param: &Param| vec![format!("`{}`", param.name), default(param), param.expects(), param.help.into()];
        grid(&["parameter", "default", "values", "meaning"], params.iter().map(row).collect())
    };
    let mut page = "# Methods and metrics\n\n`grassbench list --markdown` writes this page from the registry. Each method's file in \
                    `src/estimators` opens with its update rule.\n"
        .to_owned();
    for method in registry.methods() {
        page += &format!(
            "\n## {}\n\n{}.\n\n{}\n{}",
            method.kind,
            method.summary.trim_end_matches('.'),
            traits(method),
            params(method.params)
        );
    }
    page += "\n## Random features\n\nWith `features`, a linear or robust method runs on random Fourier features and gives a kernel model.\n";
    page += &params(&feature_params(registry));
    page += "\n## Metrics\n";
    (page + &grid(&METRIC_COLUMNS, metric_rows())).trim_end().to_owned()
}
