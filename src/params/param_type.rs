//! The types of value that a key can take.

use serde_json::Value;

/// The largest number below 1, which closes the range of a fraction.
pub(super) const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
pub(super) const LARGEST_COUNT: usize = 1 << 31;

/// Given a key's name and value, gives the value in canonical form, or `None` if it is invalid.
pub(super) type ReadFn = fn(&str, &Value) -> Option<Value>;

#[derive(Clone, Copy, Debug)]
pub(super) enum ParamType {
    /// A real number from `low` to `high`, or `word` in its place.
    Number {
        default: f64,
        low: f64,
        high: f64,
        word: Option<&'static str>,
    },
    /// A whole number from `low` to `high`. With no `default`, the default is "auto": the method works it out.
    Count {
        default: Option<usize>,
        low: usize,
        high: usize,
    },
    Choice(&'static [&'static str]),
    Flag(bool),
    Text(Option<&'static str>),
    /// A list of strings, which is one value and not a grid axis.
    Words,
    /// Whatever `read` takes. The default is JSON.
    Custom {
        expects: &'static str,
        default: Option<&'static str>,
        read: ReadFn,
    },
    /// Stands for every name that is not declared.
    Any,
}

impl ParamType {
    pub fn default(self) -> Option<Value> {
        match self {
            Self::Number { default, .. } => Some(default.into()),
            Self::Count { default, .. } => Some(default.map_or("auto".into(), Value::from)),
            Self::Choice(words) => words.first().map(|&word| word.into()),
            Self::Flag(default) => Some(default.into()),
            Self::Text(default) => default.map(Value::from),
            Self::Custom { default, .. } => serde_json::from_str(default?).ok(),
            Self::Words | Self::Any => None,
        }
    }

    /// The values of this type, in words for a message.
    pub fn expects(self) -> String {
        match self {
            Self::Number { low, high, word: None, .. } => range(low, high),
            Self::Number { low, high, word: Some(word), .. } => format!("{} or \"{word}\"", range(low, high)),
            Self::Count { low, high: LARGEST_COUNT, .. } => format!("a whole number of at least {low}"),
            Self::Count { low, high, .. } => format!("a whole number from {low} to {high}"),
            Self::Choice(words) => format!("\"{}\"", words.join("\" or \"")),
            Self::Flag(_) => "true or false".to_owned(),
            Self::Text(_) => "text".to_owned(),
            Self::Words => "a list of strings".to_owned(),
            Self::Custom { expects, .. } => expects.to_owned(),
            Self::Any => "anything".to_owned(),
        }
    }

    /// The value in canonical form, so that `1` and `1.0` are the same number. `None` if it is invalid.
    pub fn read(self, name: &str, value: &Value) -> Option<Value> {
        let valid = match (self, value) {
            (Self::Custom { read, .. }, _) => return read(name, value),
            (Self::Number { word, .. }, Value::String(text)) => word == Some(text),
            (Self::Number { low, high, .. }, _) => {
                return value.as_f64().filter(|x| (low..=high).contains(x)).map(Value::from);
            }
            (Self::Count { default: None, .. }, Value::String(text)) => text == "auto",
            (Self::Count { low, high, .. }, _) => {
                value.as_u64().is_some_and(|count| (low as u64..=high as u64).contains(&count))
            }
            (Self::Choice(words), _) => value.as_str().is_some_and(|word| words.contains(&word)),
            (Self::Text(_), _) => value.is_string(),
            (Self::Flag(_), _) => value.is_boolean(),
            (Self::Words, _) => value.as_array().is_some_and(|all| !all.is_empty() && all.iter().all(Value::is_string)),
            (Self::Any, _) => true,
        };
        valid.then(|| value.clone())
    }
}

fn range(low: f64, high: f64) -> String {
    let short = |x: f64| if x.abs() >= 1e15 { format!("{x:e}") } else { x.to_string() };
    match (low, high) {
        (f64::MIN, f64::MAX) => "a number".to_owned(),
        (0.0, BELOW_ONE) => "a fraction from 0 to below 1".to_owned(),
        (f64::MIN_POSITIVE, f64::MAX) => "a positive number".to_owned(),
        (f64::MIN_POSITIVE, _) => format!("a number above 0, up to {}", short(high)),
        (_, f64::MAX) => format!("a number of at least {}", short(low)),
        _ => format!("a number from {} to {}", short(low), short(high)),
    }
}
