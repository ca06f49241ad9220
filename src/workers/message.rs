//! The wire format between us and a worker: a line with a length, that many bytes of JSON, and then the little-endian
//! f64 entries of the arrays that the JSON lists.

use ndarray::{Array, ArrayD, ArrayView, Dimension};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::sys::memory;
use crate::sys::process::PipedChild;
use crate::{Error, Result};

/// Starts a message's first line. Lines without it are skipped, since the interpreter may print as it starts.
const PREFIX: &str = "grassbench ";

/// Named values, of which some are arrays of f64.
#[derive(Default)]
pub(crate) struct Message {
    fields: Map<String, Value>,
    arrays: Vec<(String, ArrayD<f64>)>,
}

impl Message {
    /// A request for this task of `serve.py`.
    pub fn task(task: &str) -> Self {
        Self::default().with("task", task)
    }

    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.fields.insert(name.into(), value.into());
        self
    }

    pub fn with_array<D: Dimension>(mut self, name: &str, array: ArrayView<f64, D>) -> Self {
        self.arrays.push((name.into(), array.to_owned().into_dyn()));
        self
    }

    /// The field with this name, if it is there and has this type.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.fields.get(name)?).ok()
    }

    /// Removes and returns the array with this name. If it doesn't have `D` axes, the error is its shape.
    pub fn take<D: Dimension>(&mut self, name: &str) -> Result<Option<Array<f64, D>>, Vec<usize>> {
        let Some(at) = self.arrays.iter().position(|(own, _)| own == name) else { return Ok(None) };
        let array = self.arrays.remove(at).1;
        let shape = array.shape().to_vec();
        array.into_dimensionality().map(Some).map_err(|_| shape)
    }

    pub(super) fn send(&self, child: &mut PipedChild) -> Result<()> {
        let mut fields = self.fields.clone();
        let listed = self.arrays.iter().map(|(name, array)| serde_json::json!([name, array.shape()]));
        fields.insert("arrays".into(), listed.collect());
        let text = Value::from(fields).to_string();
        let mut bytes = format!("{PREFIX}{}\n{text}", text.len()).into_bytes();
        for (_, array) in &self.arrays {
            bytes.reserve(8 * array.len());
            array.iter().for_each(|entry| bytes.extend_from_slice(&entry.to_le_bytes()));
        }
        if child.send(&bytes)? { Ok(()) } else { Err(child.failure("answered before it had read the request")) }
    }

    pub(super) fn receive(child: &mut PipedChild) -> Result<Self> {
        let length = loop {
            if let Some(length) = child.line()?.strip_prefix(PREFIX).and_then(|length| length.parse().ok()) {
                break length;
            }
        };
        let fields = serde_json::from_slice(&child.bytes(length)?)
            .map_err(|cause| child.failure(&format!("sent a reply that can't be read ({cause})")))?;
        let mut message = Self { fields, arrays: Vec::new() };
        for (name, shape) in message.get::<Vec<(String, Vec<usize>)>>("arrays").unwrap_or_default() {
            let count: usize = shape.iter().product();
            // Each entry is in memory twice: as bytes, and as a number.
            memory::require(16.0 * count as f64, format_args!("`{name}` from Python"), "return a smaller array")?;
            let entries =
                child.bytes(8 * count)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
            message.arrays.push((name, ArrayD::from_shape_vec(shape, entries).map_err(Error::invalid)?));
        }
        Ok(message)
    }
}
