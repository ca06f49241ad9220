//! The end of a Parquet file, which says where its columns lie.
//!
//! The library gets only the schema to read. It allocates whatever sizes a footer states, and a file with many row
//! groups would take it longer than all the numbers take us. Fields have their numbers in `parquet.thrift`.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::thrift::{LIST, Thrift};

pub struct Footer {
    /// The row groups that have rows.
    pub groups: Vec<RowGroup>,
    /// The footer of a file with the same schema and metadata, and no rows. Its lists and strings all lie within it.
    pub rowless: Vec<u8>,
}

pub struct RowGroup {
    /// Among the file's.
    pub rows: Range<usize>,
    pub leaves: Vec<Leaf>,
}

/// The pages of one column in one row group. A column of structs has several.
#[derive(Clone, Default)]
pub struct Leaf {
    pub bytes: Range<u64>,
    pub codec: u64,
    /// Nulls included.
    pub values: u64,
    pub uncompressed: u64,
    /// Bit i is set if encoding i is used.
    pub encodings: u64,
}

impl Footer {
    /// A file ends in its footer, the footer's length, and the mark.
    pub fn read(file: &File, length: u64) -> Option<Self> {
        let mut end = [0; 8];
        file.read_exact_at(&mut end, length.checked_sub(8)?).ok()?;
        let size = u32::from_le_bytes(*end.strip_suffix(b"PAR1")?.first_chunk()?);
        let start = (length - 8).checked_sub(size.into())?;
        let mut bytes = vec![0; size as usize];
        file.read_exact_at(&mut bytes, start).ok()?;
        Self::parse(&bytes)
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (mut schema, mut groups, mut metadata) = (None, None, EMPTY_LIST);
        Thrift(bytes).fields(|rest, field, kind| match (field, kind) {
            (2, LIST) => rest.raw(kind).map(|list| schema = Some(list)),
            (4, LIST) => row_groups(rest).map(|list| groups = Some(list)),
            (5, LIST) => rest.raw(kind).map(|list| metadata = list),
            _ => rest.skip(kind),
        })?;
        // Fields 1 to 5, each after its type: the version, the schema, the number of rows, their groups, the metadata.
        let rowless = [b"\x15\x02\x19", schema?, b"\x16\0\x19", EMPTY_LIST, b"\x19", metadata, b"\0"].concat();
        Some(Self { groups: groups?, rowless })
    }
}

const EMPTY_LIST: &[u8] = b"\x0c";

fn row_groups(rest: &mut Thrift) -> Option<Vec<RowGroup>> {
    let (mut groups, mut end) = (Vec::new(), 0_usize);
    rest.items(|rest, _| {
        let (mut leaves, mut rows) = (Vec::new(), None);
        rest.fields(|rest, field, kind| match (field, kind) {
            (1, LIST) => rest.items(|rest, _| column_chunk(rest).map(|leaf| leaves.push(leaf))),
            (3, _) => rest.count(kind).map(|count| rows = usize::try_from(count).ok()),
            _ => rest.skip(kind),
        })?;
        let start = end;
        end = end.saturating_add(rows?);
        groups.extend((start < end).then_some(RowGroup { rows: start..end, leaves }));
        Some(())
    })?;
    Some(groups)
}

fn column_chunk(rest: &mut Thrift) -> Option<Leaf> {
    let mut leaf = None;
    rest.fields(|rest, field, kind| match field {
        3 => column_metadata(rest).map(|found| leaf = Some(found)),
        _ => rest.skip(kind),
    })?;
    leaf
}

fn column_metadata(rest: &mut Thrift) -> Option<Leaf> {
    let (mut numbers, mut encodings) = ([None; 12], 0);
    rest.fields(|rest, field, kind| match (field, kind) {
        (2, LIST) => rest.items(|rest, kind| rest.count(kind).map(|encoding| encodings |= 1 << encoding.min(63))),
        (4..=7 | 9 | 11, _) => rest.count(kind).map(|number| numbers[field as usize] = Some(number)),
        _ => rest.skip(kind),
    })?;
    let [_, _, _, _, codec, values, uncompressed, compressed, _, first_page, _, dictionary] = numbers;
    // Some writers put a missing dictionary at 0.
    let start = dictionary.filter(|&start| start > 0).or(first_page)?;
    Some(Leaf {
        bytes: start..start + compressed?,
        codec: codec?,
        values: values?,
        uncompressed: uncompressed?,
        encodings,
    })
}
