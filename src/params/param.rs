//! The declaration of one key.

use serde_json::Value;

use super::param_type::{BELOW_ONE, LARGEST_COUNT, ParamType, ReadFn};
use crate::error::{Fault, unknown};

/// The declaration of one parameter of a method, a metric or a dataset kind.
///
/// ```
/// use grassbench::estimators::Param;
///
/// const STEP: Param = Param::number("step", 0.1, "The step size").within(0.0, 1.0);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    param_type: ParamType,
    absent: Absent,
}

/// What leaving a key out means.
#[derive(Clone, Copy, Debug)]
enum Absent {
    /// The key has its default. If there is none, that is an error.
    Default,
    /// The key is required.
    Error,
    /// The key has no value. The text tells users what happens then.
    Unset(&'static str),
}

impl Param {
    const fn new(name: &'static str, help: &'static str, param_type: ParamType) -> Self {
        Self { name, help, param_type, absent: Absent::Default }
    }

    /// A real number: a positive one, unless [`within`](Self::within) says otherwise.
    pub const fn number(name: &'static str, default: f64, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Number { default, low: f64::MIN_POSITIVE, high: f64::MAX, word: None })
    }

    /// A number from 0 to below 1.
    pub(crate) const fn fraction(name: &'static str, default: f64, help: &'static str) -> Self {
        Self::number(name, default, help).within(0.0, BELOW_ONE)
    }

    /// A whole number of at least `low`.
    pub const fn count(name: &'static str, default: usize, low: usize, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Count { default: Some(default), low, high: LARGEST_COUNT })
    }

    /// A whole number whose default depends on the problem. Read it with `Params::count_or`.
    pub(crate) const fn auto_count(name: &'static str, low: usize, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Count { default: None, low, high: LARGEST_COUNT })
    }

    /// One of some words. The first is the default.
    pub const fn choice(name: &'static str, words: &'static [&'static str], help: &'static str) -> Self {
        Self::new(name, help, ParamType::Choice(words))
    }

    /// True or false.
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Flag(default))
    }

    /// Any text. With no default, it must be given.
    pub const fn text(name: &'static str, default: Option<&'static str>, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Text(default))
    }

    /// A list of strings that must be given, and is not empty.
    pub(crate) const fn words(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, ParamType::Words)
    }

    /// A value of any shape that `read` takes, which `expects` puts into words. The default is written as JSON.
    pub(crate) const fn custom(
        name: &'static str,
        default: Option<&'static str>,
        expects: &'static str,
        read: ReadFn,
        help: &'static str,
    ) -> Self {
        Self::new(name, help, ParamType::Custom { expects, default, read })
    }

    /// Lets through every key that is not declared, whatever its value.
    pub const fn any(help: &'static str) -> Self {
        Self::new("*", help, ParamType::Any)
    }

    /// Limits a number to this closed range.
    pub const fn within(mut self, least: f64, most: f64) -> Self {
        if let ParamType::Number { low, high, .. } = &mut self.param_type {
            (*low, *high) = (least, most);
        }
        self
    }

    /// Sets the largest value of a count.
    pub(crate) const fn at_most(mut self, most: usize) -> Self {
        if let ParamType::Count { high, .. } = &mut self.param_type {
            *high = most;
        }
        self
    }

    /// Lets a word stand in place of a number.
    pub(crate) const fn or(mut self, instead: &'static str) -> Self {
        if let ParamType::Number { word, .. } = &mut self.param_type {
            *word = Some(instead);
        }
        self
    }

    /// Drops the default, so that the key must be given.
    pub const fn required(self) -> Self {
        Self { absent: Absent::Error, ..self }
    }

    /// Drops the default, so that a key that is left out has no value. `otherwise` tells users what happens then.
    pub const fn optional(self, otherwise: &'static str) -> Self {
        Self { absent: Absent::Unset(otherwise), ..self }
    }

    pub(crate) fn default(&self) -> Option<Value> {
        self.param_type.default().filter(|_| matches!(self.absent, Absent::Default))
    }

    /// For an optional key, what leaving it out means.
    pub(crate) fn otherwise(&self) -> Option<&'static str> {
        if let Absent::Unset(otherwise) = self.absent { Some(otherwise) } else { None }
    }

    pub(crate) fn is_required(&self) -> bool {
        !self.is_any() && self.default().is_none() && self.otherwise().is_none()
    }

    pub(crate) fn is_any(&self) -> bool {
        matches!(self.param_type, ParamType::Any)
    }

    /// Whether a list of strings is this parameter's value, and not a grid axis.
    pub(crate) fn takes_list(&self) -> bool {
        matches!(self.param_type, ParamType::Words)
    }

    /// Whether a list under this key is a grid axis, and not one value.
    pub(crate) fn is_axis(&self, list: &[Value]) -> bool {
        let takes = |value: &Value| self.read(value).is_ok();
        match self.param_type {
            _ if list.iter().any(Value::is_array) => true,
            ParamType::Words | ParamType::Custom { .. } => !takes(&list.into()) && list.iter().any(takes),
            _ => true,
        }
    }

    /// The values that the key takes, in words for a message.
    pub(crate) fn expects(&self) -> String {
        self.param_type.expects()
    }

    /// The value in canonical form, or the error that says what the key takes.
    pub(crate) fn read(&self, value: &Value) -> Result<Value, Fault> {
        let name = self.name;
        let message = || match (self.param_type, value) {
            (ParamType::Choice(words), Value::String(word)) => unknown(name, word, words),
            (ParamType::Count { high: LARGEST_COUNT, .. }, _) if value.as_u64() > Some(LARGEST_COUNT as u64) => {
                format!("`{name}` must be at most 2^31, not {value}")
            }
            _ => format!("`{name}` must be {}, not {value}", self.expects()),
        };
        self.param_type.read(name, value).ok_or_else(|| Fault::new(name, message()))
    }
}
