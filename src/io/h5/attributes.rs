//! The attributes of a group or a dataset. One that is absent or of another kind gives nothing.

use hdf5::Location;
use hdf5::types::TypeDescriptor;

use super::library;
use crate::io::array::packing::Attribute;

pub fn text(object: &Location, name: &str) -> Option<String> {
    library::attribute_texts(&object.attr(name).ok()?).ok()?.into_iter().next()
}

pub fn numbers(object: &Location, name: &str) -> Option<Vec<f64>> {
    object.attr(name).ok()?.read_raw().ok()
}

pub fn any(object: &Location, name: &str) -> Option<Attribute> {
    let whole = matches!(
        object.attr(name).ok()?.dtype().ok()?.to_descriptor(),
        Ok(TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_))
    );
    match numbers(object, name) {
        Some(numbers) => Some(Attribute::Numbers { numbers, whole }),
        None => text(object, name).map(Attribute::Text),
    }
}
