//! The registry as JSON, from which Python makes its classes and their docstrings.

use serde_json::{Value, json};

use crate::estimators::{Family, Merging, Method, Param, Registry};
use crate::fit::{FitConfig, FitRequest};
use crate::{Error, Result};

/// Every built-in method with its parameters, as a JSON array.
pub fn describe_methods() -> String {
    let param = |param: &Param| {
        json!({
            "name": param.name,
            "help": param.help,
            "expects": param.expects(),
            "default": param.default(),
            "otherwise": param.otherwise(),
        })
    };
    let method = |method: &Method| {
        json!({
            "kind": method.kind,
            "family": format!("{:?}", method.family),
            "summary": method.summary,
            "cost": method.cost,
            "reference": method.reference,
            "batch": method.batch,
            "takes_missing": method.missing,
            "has_start": method.has_start,
            "params": method.declared().iter().map(param).collect::<Value>(),
        })
    };
    Registry::builtin().methods().iter().map(method).collect::<Value>().to_string()
}

/// Checks `params`, a JSON object, and returns what the method can do with them, as the fields of Python's `Traits`.
pub fn describe_traits(kind: &str, params: &str) -> Result<String> {
    let params = serde_json::from_str(params).map_err(Error::invalid)?;
    let request = FitRequest { algorithm: Some(kind.into()), params, ..FitRequest::default() };
    let config = FitConfig::new(&request, &Registry::builtin())?;
    let traits = json!({
        "kernel": config.is_kernel(),
        "exact": config.is_exact(),
        "has_variances": config.needs_only_scatter() || config.is_auto(),
        "keeps_samples": config.batch && !config.needs_only_scatter(),
        "takes_missing": config.takes_missing(),
        "merges": config.method.merging(&config.params) != Merging::Never && config.forgetting().is_none(),
        "external": config.method.family == Family::External,
    });
    Ok(traits.to_string())
}
