//! Parquet files that state sizes and counts which they don't have. `format_peers.rs` checks the sound ones.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArrayType, DoubleType};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::test_support::*;

const MISFIT: &str = "has pages that don't fit it";
/// 2^31 - 1 as Thrift writes it.
const HUGE: [u8; 5] = [0xfe, 0xff, 0xff, 0xff, 0x0f];

/// A table of three rows, with the numbers `x` and the labels `word`.
fn table(properties: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = parse_message_type("message table { required double x; required binary word (UTF8); }").unwrap();
    let properties = properties.set_statistics_enabled(EnabledStatistics::None).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties)).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut x = group.next_column().unwrap().unwrap();
    x.typed::<DoubleType>().write_batch(&[1.0, 2.0, 3.0], None, None).unwrap();
    x.close().unwrap();
    let mut word = group.next_column().unwrap().unwrap();
    word.typed::<ByteArrayType>().write_batch(&["ab".into(), "abc".into(), "b".into()], None, None).unwrap();
    word.close().unwrap();
    group.close().unwrap();
    writer.into_inner().unwrap()
}

/// The offset after each occurrence of `pattern`.
fn offsets_after(bytes: &[u8], pattern: &[u8]) -> Vec<usize> {
    (pattern.len()..bytes.len()).filter(|&end| bytes[..end].ends_with(pattern)).collect()
}

fn read_labelled(bytes: &[u8]) -> Result<Vec<f64>> {
    let folder = Folder::new();
    let options = ReadOptions { label_text: true, ..ReadOptions::default() };
    let source = crate::io::open(&folder.file("lying.parquet", bytes), &options)?;
    let chunks = source.scan()?.map(|chunk| Ok(chunk?.values.into_floats())).collect::<Result<Vec<_>>>()?;
    Ok(chunks.concat())
}

#[test]
fn a_page_that_claims_gigabytes_is_refused_before_it_is_decompressed() {
    let mut bytes = table(WriterProperties::builder().set_compression(Compression::SNAPPY));
    assert_eq!(read_labelled(&bytes).unwrap(), [1.0, 2.0, 3.0]);
    // The first page header follows the magic number, and its second field is the uncompressed size.
    bytes[7..12].copy_from_slice(&HUGE);
    assert_fails(read_labelled(&bytes), &["lying.parquet", "`x`", MISFIT]);
}

#[test]
fn a_dictionary_cannot_claim_more_values_than_it_has_bits() {
    let mut bytes = table(WriterProperties::builder());
    // In the header of a dictionary page, the count of 3 comes first in the structure that is field 7.
    let count = offsets_after(&bytes, &[0x4c, 0x15])[0];
    assert_eq!(bytes[count], 2 * 3);
    // The header keeps its length, as the optional field `is_sorted` makes room for the longer count.
    assert_eq!(bytes[count + 1..count + 4], [0x15, 0, 0x12]);
    bytes[count..count + 4].copy_from_slice(&[0xfe, 0x7f, 0x15, 0]);
    assert_fails(read_labelled(&bytes), &["lying.parquet", "`x`", MISFIT]);
}

#[test]
fn delta_encoded_text_cannot_claim_more_lengths_than_its_page_has_values() {
    for (encoding, runs) in [(Encoding::DELTA_LENGTH_BYTE_ARRAY, 1), (Encoding::DELTA_BYTE_ARRAY, 2)] {
        let properties = WriterProperties::builder().set_dictionary_enabled(false);
        let sound = table(properties.set_column_encoding("word".into(), encoding));
        assert_eq!(read_labelled(&sound).unwrap(), [1.0, 2.0, 3.0]);
        // A run of lengths starts with its block size of 128, its 4 miniblocks, and its count.
        let counts = offsets_after(&sound, &[0x80, 1, 4]);
        assert_eq!(counts.len(), runs);
        for count in counts {
            let mut bytes = sound.clone();
            bytes[count..count + 5].copy_from_slice(&HUGE);
            assert_fails(read_labelled(&bytes), &["lying.parquet", "`word`", MISFIT]);
        }
    }
}

#[test]
fn no_count_in_a_footer_is_trusted() {
    let sound = table(WriterProperties::builder());
    let end = sound.len() - 8;
    let size = u32::from_le_bytes(*sound[end..].first_chunk().unwrap());
    let mut refused = 0;
    for at in end - size as usize..end {
        // A huge integer in place of a byte, and a list of structures with a huge length.
        for lie in [HUGE.to_vec(), vec![0xfc, 0xff, 0xff, 0xff, 0xff, 0x07]] {
            let size = (size + lie.len() as u32 - 1).to_le_bytes();
            match read_labelled(&[&sound[..at], &lie, &sound[at + 1..end], &size, b"PAR1"].concat()) {
                Ok(values) => assert_eq!(values, [1.0, 2.0, 3.0], "at byte {at}"),
                Err(error) => {
                    assert!(error.to_string().contains("lying.parquet"), "at byte {at}: {error}");
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > size, "only {refused} lies were refused");
}
