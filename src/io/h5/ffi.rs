//! The calls of the HDF5 library that the `hdf5` crate doesn't offer. Each holds that crate's lock.

use std::ffi::{CStr, CString, c_char};
use std::ops::Range;
use std::ptr::null_mut;

use hdf5::plist::DatasetCreate;
use hdf5::sync::sync;
use hdf5::types::TypeDescriptor;
use hdf5::{Attribute, Dataset, Dataspace, Datatype, Group, Hyperslab, Result, SliceOrIndex, h5check};
use hdf5_sys::h5p::{self, H5P_DEFAULT};
use hdf5_sys::h5s::{self, H5S_ALL, H5S_sel_type};
use hdf5_sys::{h5, h5a, h5d, h5l, h5t, h5z};

use crate::io::limits::product;

/// The longest name of a file, a dataset or a filter.
const MAX_NAME: usize = 8192;
/// The most axes that a dataset has.
const MAX_RANK: usize = 32;

fn until_zero(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

/// Whether a type of numbers uses all its bits, and in the usual way if they are floats.
pub fn is_plain(datatype: &Datatype, float: bool) -> bool {
    // SAFETY: the handle is open, and these calls only read it.
    sync(|| unsafe {
        h5t::H5Tget_precision(datatype.id()) == 8 * datatype.size()
            && (!float || matches!((datatype.size(), h5t::H5Tget_ebias(datatype.id())), (4, 127) | (8, 1023)))
    })
}

pub fn has_filters(properties: &DatasetCreate) -> bool {
    // SAFETY: the handle is open.
    sync(|| unsafe { h5p::H5Pget_nfilters(properties.id()) } > 0)
}

/// The number and the stored name of the first filter that a dataset needs and the library lacks.
pub fn missing_filter(properties: &DatasetCreate) -> Option<(i32, String)> {
    let filter = |index: i32| {
        let (mut name, mut values) = ([0_u8; MAX_NAME], 0);
        let (id, text, none) = (properties.id(), name.as_mut_ptr().cast(), null_mut());
        // SAFETY: there is room for `MAX_NAME` bytes of the name, and none of the filter's values is asked for.
        let number = unsafe { h5p::H5Pget_filter2(id, index as u32, none, &mut values, none, MAX_NAME, text, none) };
        // SAFETY: it takes any number.
        (unsafe { h5z::H5Zfilter_avail(number) } <= 0).then(|| (number, until_zero(&name)))
    };
    // SAFETY: the handle is open.
    sync(|| (0..unsafe { h5p::H5Pget_nfilters(properties.id()) }).find_map(filter))
}

/// A part of a virtual dataset.
pub struct VirtualMapping {
    pub file: String,
    pub dataset: String,
    /// The number of entries that the mapping fills, unless it grows with its source.
    pub entries: Option<usize>,
    /// The shape that the source must have at least, if only a part of it is taken.
    pub min_source_shape: Option<Vec<usize>>,
}

pub fn mappings(properties: &DatasetCreate) -> Result<Vec<VirtualMapping>> {
    let mapping = |index: usize| {
        let (id, mut file, mut dataset) = (properties.id(), [0_u8; MAX_NAME], [0_u8; MAX_NAME]);
        let (mut first, mut last) = ([0; MAX_RANK], [0; MAX_RANK]);
        // SAFETY: the buffers have the sizes that are stated, and each new handle is given to an owner at once.
        unsafe {
            h5check(h5p::H5Pget_virtual_filename(id, index, file.as_mut_ptr().cast(), MAX_NAME))?;
            h5check(h5p::H5Pget_virtual_dsetname(id, index, dataset.as_mut_ptr().cast(), MAX_NAME))?;
            let filled: Dataspace = hdf5::from_id(h5check(h5p::H5Pget_virtual_vspace(id, index))?)?;
            let entries = usize::try_from(h5s::H5Sget_select_npoints(filled.id())).ok();
            let taken = h5check(h5p::H5Pget_virtual_srcspace(id, index)).and_then(|id| hdf5::from_id::<Dataspace>(id));
            let is_part = |taken: &Dataspace| {
                h5s::H5Sget_select_type(taken.id()) == H5S_sel_type::H5S_SEL_HYPERSLABS
                    && h5s::H5Sget_select_bounds(taken.id(), first.as_mut_ptr(), last.as_mut_ptr()) >= 0
            };
            let rank = taken.ok().filter(|_| entries.is_some()).filter(is_part).map(|taken| taken.ndim());
            let min_source_shape =
                rank.map(|rank| last.iter().take(rank).map(|&last| (last as usize).saturating_add(1)).collect());
            Ok(VirtualMapping { file: until_zero(&file), dataset: until_zero(&dataset), entries, min_source_shape })
        }
    };
    sync(|| {
        let mut count = 0;
        // SAFETY: it writes to `count` alone.
        h5check(unsafe { h5p::H5Pget_virtual_count(properties.id(), &mut count) })?;
        (0..count).map(mapping).collect()
    })
}

/// The target of a soft or external link: the file, if it is another one, and the path in that file.
pub fn link_target(group: &Group, name: &str) -> Option<(Option<String>, String)> {
    let (name, mut value) = (CString::new(name).ok()?, [0_u8; 2 * MAX_NAME]);
    // SAFETY: the name ends in a zero, and the buffer has the size that is stated. It fails for a hard link.
    let got =
        || unsafe { h5l::H5Lget_val(group.id(), name.as_ptr(), value.as_mut_ptr().cast(), 2 * MAX_NAME, H5P_DEFAULT) };
    if sync(got) < 0 {
        return None;
    }
    // The value of an external link is a byte of flags, which is zero, and then the file and the path as C strings.
    let mut strings = value.split(|&byte| byte == 0).map(until_zero);
    match strings.next()? {
        path if !path.is_empty() => Some((None, path)),
        _ => Some((Some(strings.next()?), strings.next()?)),
    }
}

/// The bytes of some indices along a dataset's first axis, converted to `datatype`.
pub fn read_slab(dataset: &Dataset, datatype: &Datatype, indices: Range<usize>) -> Result<Vec<u8>> {
    let mut shape = dataset.shape();
    let mut spaces = None;
    if !shape.is_empty() {
        let mut slab = vec![SliceOrIndex::from(..); shape.len()];
        (shape[0], slab[0]) = (indices.len(), indices.into());
        spaces = Some((Dataspace::try_new(&shape[..])?, dataset.space()?.select(Hyperslab::from(slab))?));
    }
    let (memory, file) = spaces.as_ref().map_or((H5S_ALL, H5S_ALL), |(memory, file)| (memory.id(), file.id()));
    let mut bytes = zeroed_buffer(product(&shape), datatype)?;
    // SAFETY: the buffer has room for every entry that is selected.
    sync(|| {
        h5check(unsafe {
            h5d::H5Dread(dataset.id(), datatype.id(), memory, file, H5P_DEFAULT, bytes.as_mut_ptr().cast())
        })
    })?;
    Ok(bytes)
}

fn zeroed_buffer(count: usize, datatype: &Datatype) -> Result<Vec<u8>> {
    let size = count.saturating_mul(datatype.size());
    crate::sys::memory::require(size as f64, "one slab of it", "save it with shorter rows")
        .map_err(|no| no.to_string())?;
    Ok(vec![0; size])
}

/// Some of the strings in a dataset.
pub fn read_texts(dataset: &Dataset, indices: Range<usize>) -> Result<Vec<String>> {
    if indices.is_empty() {
        return Ok(Vec::new());
    }
    let datatype = dataset.dtype()?;
    strings(&datatype, || read_slab(dataset, &datatype, indices))
}

/// The strings in an attribute.
pub fn attribute_texts(attribute: &Attribute) -> Result<Vec<String>> {
    let datatype = attribute.dtype()?;
    strings(&datatype, || {
        let mut bytes = zeroed_buffer(attribute.size(), &datatype)?;
        if !bytes.is_empty() {
            // SAFETY: the buffer has room for every entry.
            sync(|| h5check(unsafe { h5a::H5Aread(attribute.id(), datatype.id(), bytes.as_mut_ptr().cast()) }))?;
        }
        Ok(bytes)
    })
}

/// The strings in the bytes that `read` gets from HDF5. By `datatype`, those are padded strings or pointers to C
/// strings.
fn strings(datatype: &Datatype, read: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<String>> {
    let take = |pointer: &[u8; size_of::<usize>()]| {
        let pointer: *mut c_char = std::ptr::with_exposed_provenance_mut(usize::from_ne_bytes(*pointer));
        if pointer.is_null() {
            return String::new();
        }
        // SAFETY: the library has just allocated this string for us, and it is freed once.
        sync(|| unsafe {
            let text = CStr::from_ptr(pointer).to_string_lossy().into_owned();
            h5::H5free_memory(pointer.cast());
            text
        })
    };
    match datatype.to_descriptor()? {
        TypeDescriptor::VarLenAscii | TypeDescriptor::VarLenUnicode => {
            Ok(read()?.as_chunks().0.iter().map(take).collect())
        }
        TypeDescriptor::FixedAscii(size) | TypeDescriptor::FixedUnicode(size) if size > 0 => {
            Ok(read()?.chunks(size).map(|text| until_zero(text).trim_end().to_owned()).collect())
        }
        _ => Err("it is no text".into()),
    }
}
