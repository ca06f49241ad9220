//! A user's text, with its numbers and verdicts filled in from stored results.

mod numbers;
mod runs;

use std::sync::Arc;

use minijinja::value::Kwargs;
use minijinja::{Environment, ErrorKind, UndefinedBehavior, Value};

use super::escape;
use crate::analysis::number::significant;
use crate::{Error, Result};
use numbers::Query;
pub use runs::StoredExperiments;

type TemplateResult<T> = std::result::Result<T, minijinja::Error>;

/// Fills a Jinja template. `name` is what errors call it.
pub fn fill(name: &str, template: &str, experiments: StoredExperiments) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.set_keep_trailing_newline(true);
    let values = experiments.values();
    add_functions(&mut environment, &Arc::new(experiments));
    add_filters(&mut environment);
    environment.render_named_str(name, template, values).map_err(|cause| {
        let line = cause.line().map(|line| format!(":{line}")).unwrap_or_default();
        let problem = match (cause.kind(), cause.detail()) {
            (ErrorKind::InvalidOperation, Some(detail)) => detail.to_owned(),
            (kind, Some(detail)) => format!("{kind}: {detail}"),
            (ErrorKind::UndefinedError, None) => "a name on this line has no value: check its spelling".into(),
            (kind, None) => kind.to_string(),
        };
        Error::invalid(format!("{name}{line}: {problem}"))
    })
}

fn failure(problem: impl ToString) -> minijinja::Error {
    minijinja::Error::new(ErrorKind::InvalidOperation, problem.to_string())
}

fn query<'a>(
    experiments: &'a StoredExperiments,
    experiment: &str,
    metric: &'a str,
    conditions: &Kwargs,
) -> TemplateResult<Query<'a>> {
    let mut filter = serde_json::Map::new();
    for key in conditions.args() {
        filter.insert(key.into(), serde_json::to_value(conditions.get::<Value>(key)?).map_err(failure)?);
    }
    experiments.results(experiment).and_then(|results| Query::new(results, metric, filter)).map_err(failure)
}

fn add_functions(environment: &mut Environment, shared: &Arc<StoredExperiments>) {
    type OfMethod = fn(&Query, &str) -> Result<Value>;
    let of_one_method: [(&str, OfMethod); 4] = [
        ("mean", |query, method| query.mean(method).map(Value::from)),
        ("means", |query, method| query.means(method).map(Value::from)),
        ("values", |query, method| query.values(method).map(Value::from)),
        ("curve", |query, method| query.curve(method).map(Value::from_serialize)),
    ];
    for (name, answer) in of_one_method {
        let experiments = shared.clone();
        environment.add_function(name, move |experiment: &str, method: &str, metric: &str, filter: Kwargs| {
            answer(&query(&experiments, experiment, metric, &filter)?, method).map_err(failure)
        });
    }
    let experiments = shared.clone();
    environment.add_function(
        "ratios",
        move |experiment: &str, method: &str, rival: &str, metric: &str, filter: Kwargs| {
            query(&experiments, experiment, metric, &filter)?.ratios(method, rival).map_err(failure)
        },
    );
    let experiments = shared.clone();
    environment.add_function("ranking", move |experiment: &str, metric: &str, filter: Kwargs| {
        query(&experiments, experiment, metric, &filter)?.ranking().map(Value::from_serialize).map_err(failure)
    });
    let experiments = shared.clone();
    environment.add_function("claim", move |name: &str| experiments.claim(name).map_err(failure));
    environment.add_function("require", |holds: Value, premise: &str| match holds.is_true() {
        true => Ok(""),
        false => Err(failure(format!("the results no longer show that {premise}: rewrite the text"))),
    });
}

fn add_filters(environment: &mut Environment) {
    environment.add_filter("digits", digits);
    environment.add_filter("span", |values: Vec<f64>, count: Option<i32>| -> TemplateResult<String> {
        let ends = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
        let [Some(low), Some(high)] = ends else { return Err(failure("an empty list has no span")) };
        let (low, high) = (digits(low, count)?, digits(high, count)?);
        Ok(if low == high { low } else { format!("{low} to {high}") })
    });
    environment.add_filter("markdown", |text: &str| escape::markdown(text));
    environment.add_filter("latex", |text: &str| escape::latex(text));
}

fn digits(x: f64, count: Option<i32>) -> TemplateResult<String> {
    match count.unwrap_or(3) {
        _ if !x.is_finite() => Err(failure(format!("this number is {x}"))),
        count @ 1..=17 => Ok(significant(x, count)),
        count => Err(failure(format!("a number has from 1 to 17 digits, not {count}"))),
    }
}
