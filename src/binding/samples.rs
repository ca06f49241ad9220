//! The samples that a caller gives: files, or a matrix in its own memory.

use std::path::PathBuf;
use std::sync::Arc;

use ndarray::Array2;
use serde_json::{Map, Value};

use crate::error::unknown;
use crate::linalg::{RowBuffer, TypedView};
use crate::stream::{BorrowedArray, CallbackRows, Input, InputArgs, MissingPolicy};
use crate::{Error, Result};

/// What messages call a matrix in memory.
const NAME: &str = "X";

pub enum Samples {
    /// With the options that the command takes as flags, as a JSON object.
    Files {
        paths: Vec<PathBuf>,
        options: String,
    },
    /// An array, with the names of its columns if it has any.
    Array(Arc<dyn BorrowedArray>, Vec<String>),
    CallbackSource(CallbackRows, Vec<String>),
}

impl BorrowedArray for Arc<dyn BorrowedArray> {
    fn view(&self) -> TypedView<'_> {
        self.as_ref().view()
    }
}

impl Samples {
    /// Opens the samples with `scale`, unless their options name another. Also gives the scale that is used.
    pub(super) fn open(&self, scale: Option<f64>) -> Result<(Input, Option<f64>)> {
        match self {
            Self::Files { paths, options } => {
                let mut args = arguments(paths, options)?;
                args.options.scale = args.options.scale.or(scale);
                Ok((Input::open(&args)?, args.options.scale))
            }
            Self::Array(array, names) => {
                Ok((Input::of_array(NAME, names.clone(), array.clone())?.scaled(scale)?, scale))
            }
            Self::CallbackSource(rows, names) => {
                Ok((Input::of_callback(NAME, names.clone(), rows.clone()).scaled(scale)?, scale))
            }
        }
    }

    /// All samples as they are stored, with the names of their columns.
    pub fn read(&self) -> Result<(Array2<f64>, Vec<String>)> {
        let (input, _) = self.open(None)?;
        let mut rows = RowBuffer::new(input.dim());
        input.for_each(MissingPolicy::Anywhere, |batch| rows.extend(batch))?;
        Ok((rows.take(), input.column_names().to_vec()))
    }
}

fn arguments(paths: &[PathBuf], options: &str) -> Result<InputArgs> {
    let mut args = InputArgs { data: paths.to_vec(), ..InputArgs::default() };
    let given: Map<String, Value> = serde_json::from_str(options).map_err(Error::invalid)?;
    let known = serde_json::to_value(&args.options).map_err(Error::invalid)?;
    let known: Vec<&String> =
        known.as_object().into_iter().flat_map(Map::keys).filter(|&key| key != "label_text").collect();
    if let Some(key) = given.keys().find(|key| !known.contains(key)) {
        return Err(Error::Invalid(unknown("option of reading", key, known)));
    }
    args.options = serde_path_to_error::deserialize(Value::Object(given))
        .map_err(|cause| Error::invalid(format_args!("the option `{}`: {}", cause.path(), cause.inner())))?;
    Ok(args)
}
