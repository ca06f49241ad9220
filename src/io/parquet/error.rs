//! What can be wrong with a Parquet file, and the messages for it.

use parquet::errors::ParquetError;

use crate::sys::isolate::isolate;

pub const NOT_PARQUET: &str = "it is truncated, damaged or not Parquet";
const NOT_SUPPORTED: &str = "it uses a part of Parquet that is not supported";

/// A failure whose file and column the caller knows, and adds with [`DecodeError::describe`].
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub enum DecodeError {
    /// The text continues "the column `x` ...".
    Damaged(&'static str),
    /// The text continues "the column `x` ...".
    Unsupported(&'static str),
    /// This row of the file, counted from 0, has another number of entries than the table's first row.
    Ragged(usize),
    /// The operating system could not read the file.
    Unreadable(std::io::Error),
    /// The text is a whole message.
    Other(String),
}

impl DecodeError {
    pub fn other(cause: impl ToString) -> Self {
        Self::Other(cause.to_string())
    }

    pub fn describe(self, column: Option<&str>) -> String {
        let title = format!("the column `{}`", column.unwrap_or_default().escape_debug());
        match self {
            Self::Damaged(cause) => format!("{NOT_PARQUET}: {title} {cause}"),
            Self::Unsupported(cause) => format!("{NOT_SUPPORTED}: {title} {cause}"),
            Self::Ragged(_) => format!("{title} has lists of different lengths"),
            Self::Unreadable(cause) => Self::other(cause).describe(column),
            Self::Other(cause) if column.is_some() => format!("{cause} ({title})"),
            Self::Other(cause) => cause,
        }
    }
}

/// The library calls back into `pages`, whose errors pass through it inside a `ParquetError`.
impl From<DecodeError> for ParquetError {
    fn from(error: DecodeError) -> Self {
        Self::External(Box::new(error))
    }
}

impl From<ParquetError> for DecodeError {
    fn from(error: ParquetError) -> Self {
        let damaged = |cause: &dyn ToString| Self::Other(format!("{NOT_PARQUET}: {}", cause.to_string()));
        match error {
            ParquetError::External(cause) => cause.downcast().map_or_else(|cause| damaged(&cause), |ours| *ours),
            ParquetError::NYI(cause) => Self::Other(format!("{NOT_SUPPORTED}: {cause}")),
            ParquetError::General(cause) | ParquetError::EOF(cause) => damaged(&cause),
            other => damaged(&other),
        }
    }
}

/// Runs `work`, which calls the library. The library panics on some damaged files, and such a panic becomes an error.
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T, DecodeError>) -> Result<T, DecodeError> {
    isolate(|| Ok(work()))
        .unwrap_or_else(|_| Err(DecodeError::other("it is damaged: its contents don't fit their description")))
}
