//! An estimator's state, serialised.
//!
//! The bytes are a signature, the format version (4 bytes, little-endian), the SHA-256 of the rest, and then
//! MessagePack with named fields, which keeps every bit of a float.

use std::fmt;

use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::error::bail;
use crate::{Error, Result};

const SIGNATURE: &[u8] = b"grassbench state";
const FORMAT_VERSION: u32 = 1;

/// What [`Estimator::save`](super::Estimator::save) gives: any value that serde can write.
#[derive(Clone, PartialEq, Eq)]
pub struct State(Vec<u8>);

impl State {
    /// Serialises a value.
    pub fn of(value: &impl Serialize) -> Result<Self> {
        let unwritable = |cause| Error::invalid(format_args!("the method's state can't be written: {cause}"));
        rmp_serde::to_vec_named(value).map(Self).map_err(unwritable)
    }

    /// Deserialises the value that [`of`](Self::of) was given.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        let foreign = |cause| Error::invalid(format_args!("the saved state is not one of this method: {cause}"));
        rmp_serde::from_slice(&self.0).map_err(foreign)
    }

    /// The bytes to store in a file, which include a format version and a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        [SIGNATURE, &FORMAT_VERSION.to_le_bytes(), &Sha256::digest(&self.0), &self.0].concat()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote, and refuses it if any byte has changed.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::invalid("the saved state is damaged: fit the model again");
        let (version, rest) = bytes.strip_prefix(SIGNATURE).and_then(<[u8]>::split_first_chunk).ok_or_else(damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > FORMAT_VERSION {
            bail!(
                "the saved state has format version {version}, which is newer than this grassbench reads: upgrade it"
            );
        }
        match rest.split_at_checked(Sha256::output_size()) {
            Some((checksum, body)) if version > 0 && *checksum == Sha256::digest(body)[..] => Ok(Self(body.to_vec())),
            _ => Err(damaged()),
        }
    }
}

impl fmt::Debug for State {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "State({} bytes)", self.0.len())
    }
}

/// A state is serialised as a byte string, so that one estimator's state can hold an inner estimator's.
impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for State {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(StateVisitor)
    }
}

struct StateVisitor;

impl Visitor<'_> for StateVisitor {
    type Value = State;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the bytes of a state")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<State, E> {
        Ok(State(bytes.to_vec()))
    }
}
