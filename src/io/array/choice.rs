//! Which of a file's variables is read.

use std::path::Path;

use super::variable::{Variable, VariableContent};
use crate::Result;
use crate::error::unknown;
use crate::io::messages::join_first;
use crate::io::source::refuse;
use crate::terms::VARIABLE;

fn listing(variables: &[Variable]) -> String {
    let (main, auxiliary): (Vec<&Variable>, Vec<&Variable>) = variables.iter().partition(|one| !one.auxiliary);
    join_first(&main.into_iter().chain(auxiliary).map(Variable::describe).collect::<Vec<_>>(), 40, ", ")
}

/// Takes out the variable called `name`. Of two with one name, the later is the newer.
pub fn take_named(path: &Path, variables: &mut Vec<Variable>, name: &str) -> Result<Variable> {
    let find = |name: &str| variables.iter().rposition(|variable| variable.name == name);
    // AnnData's users name a column of `obs` by itself.
    match find(name.trim_start_matches('/')).or_else(|| find(&format!("obs/{name}"))) {
        Some(index) => {
            readable(path, Variable { name: name.trim_start_matches('/').into(), ..variables.remove(index) })
        }
        None if variables.is_empty() => refuse!(path, "it holds no arrays"),
        None => {
            let advice = unknown("variable", name, variables.iter().take(40).map(|variable| &variable.name));
            refuse!(path, "{advice} (it holds {})", listing(variables))
        }
    }
}

/// Takes out the matrix called `name`, or else the only one.
pub fn take_matrix(path: &Path, variables: &mut Vec<Variable>, name: Option<&str>) -> Result<Variable> {
    let variable = match name {
        Some(name) => take_named(path, variables, name)?,
        None => readable(path, only_matrix(path, variables)?)?,
    };
    if !variable.is_matrix() {
        refuse!(path, "{} is no real numeric matrix, and so is not supported as data", variable.describe());
    }
    Ok(variable)
}

fn only_matrix(path: &Path, variables: &mut Vec<Variable>) -> Result<Variable> {
    let is_main = |&index: &usize| variables[index].is_matrix() && !variables[index].auxiliary;
    let found: Vec<usize> = (0..variables.len()).filter(is_main).collect();
    let all = listing(variables);
    match found[..] {
        _ if variables.is_empty() => refuse!(path, "it holds no arrays"),
        [index] => Ok(variables.remove(index)),
        [] if variables.iter().any(Variable::is_matrix) => {
            refuse!(path, "it holds {all}: name a numeric field with {VARIABLE}, or the key `variable`")
        }
        [] => refuse!(path, "it holds no real numeric matrix, only {all}, which is not supported as data"),
        _ => refuse!(path, "it holds several matrices: name one with {VARIABLE}, or the key `variable`: {all}"),
    }
}

fn readable(path: &Path, variable: Variable) -> Result<Variable> {
    match &variable.content {
        VariableContent::Unreadable(why) => refuse!(path, "`{}` {why}", variable.name.escape_debug()),
        _ => Ok(variable),
    }
}
