//! The attributes of a group or a dataset. One that is absent or of another kind gives nothing.

use hdf5::Location;
use hdf5::types::TypeDescriptor;

use super::ffi;
use crate::io::array::packing::AttributeValue;

pub fn text(object: &Location, name: &str) -> Option<String> {
    ffi::attribute_texts(&object.attr(name).ok()?).ok()?.into_iter().next()
}

pub fn numbers(object: &Location, name: &str) -> Option<Vec<f64>> {
    object.attr(name).ok()?.read_raw().ok()
}

pub fn any(object: &Location, name: &str) -> Option<AttributeValue> {
    let are_integers = matches!(
        object.attr(name).ok()?.dtype().ok()?.to_descriptor(),
        Ok(TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_))
    );
    match numbers(object, name) {
        Some(numbers) => Some(AttributeValue::Numbers { numbers, are_integers }),
        None => text(object, name).map(AttributeValue::Text),
    }
}
