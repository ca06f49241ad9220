//! Text tables and text files.

use ndarray::array;
use proptest::prelude::*;
use serde_json::json;

use crate::io::options::Decimal;
use crate::io::read_text;
use crate::stream::MissingPolicy;
use crate::test_support::*;

fn table(text: impl AsRef<[u8]>, options: ReadOptions) -> Result<Array2<f64>> {
    read_with(&Folder::new().file("t.csv", text), options)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn tables_as_people_save_them_read_as_the_clean_one() {
    let texts = [
        "1.5,-2,1200.25\n3,4,5\n",
        "\u{feff}a,b,c\r\n1.5,-2,1200.25\r\n\r\n3,4,5\r\n,,\r\n",
        "a;b;c\r1,5;-2;1.200,25\r3;4;5",
        "sep=;\nMy title\n\na;b;c\nm;kg;s\n1,5;−2;1\u{a0}200,25\n3;4;5\n",
        "Exported,2024,,\nRows,2,,\nname,a,b,c\n\"x, \"\"y\"\"\nz\",1.5,-2,\"1,200.25\"\nw,3,4,5\n",
        "# a b c\n  1.5 \t-2   1.20025D+03\n% note\n3 4 5 \n",
        "My results\n1.5 -2 1200.25\n3 4 5\n",
        ",Results,\n1.5,-2,1200.25\n3,4,5\n",
        "1,5 -2 1200,25\n3 4 5\n",
        "1.5, -2, 1200.25,\n3, 4, 5,\n",
        ",0,1,2\n0,1.5,-2,1200.25\n1,3,4,5\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 1200.25\n\"2\" 3 4 5\n",
        "id\ta\tb\tc\tLabel\n7\t1.5\t-2\t1200.25\t1\n8\t3\t4\t5\t0\n",
        "sample,400,410,420\na,1.5,-2,1200.25\nb,3,4,5\n",
        "2024-01-31 12:00,1.5,-2,1200.25\n2024-02-01 12:00,3,4,5\n",
        "```csv\n,a,,b,c\n,1.5,,-2,1200.25\n,3,,4,5\n```\n",
        "\"1,5\",\"-2\",\"1200,25\"\n\"3\",\"4\",\"5\"\n",
    ];
    let accented = "näme\ta\tb\tc\r\né\t1.5\t-2\t1200.25\r\nü\t3\t4\t5\r\n";
    let encoded = [
        utf16(&format!("\u{feff}{accented}"), u16::to_le_bytes),
        utf16(accented, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(accented).0.into(),
        encoding_rs::SHIFT_JIS.encode(&accented.replace(['ä', 'é', 'ü'], "表")).0.into(),
    ];
    for bytes in texts.map(Vec::from).into_iter().chain(encoded) {
        let rows = table(&bytes, ReadOptions::default()).map_err(|error| error.to_string());
        assert_eq!(rows, Ok(array![[1.5, -2., 1200.25], [3., 4., 5.]]), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_named() {
    let cases: [(&str, &[&str]); 15] = [
        ("1,234;5\n2,500;6\n", &["line 1", "`1,234`", "--decimal"]),
        ("1.5;2\n3.5;4,5\n6.5;7\n", &["line 2, column 2", "decimal mark"]),
        ("a,b\r\n1,2\r\n\r\n3,x\r\n5,6\r\n", &["t.csv", "line 4, column 2 (`b`)", "`x`"]),
        ("1,x,3\n4,5,6\n7,8,9\n", &["line 1, column 2"]),
        ("1,2\n4,5,6\n7,8,9\n", &["line 1 has 2 fields"]),
        ("1,2\n3,4\n5,6,7\n", &["line 3 has 3 fields"]),
        ("a,b\n1,5%\n2,6%\n", &["line 2", "`5%`"]),
        ("a,b,c\n1,2,#DIV/0!\n2,3,4\n", &["line 2", "#DIV/0!"]),
        ("#REF!,2\n2,3\n4,5\n", &["line 1", "#REF!"]),
        ("n,a\nx,1\ny,2\nTotal,3\n", &["line 4", "totals"]),
        ("0,1\n0.5,7\n", &["--header"]),
        ("1,2,a\n3,4,\"b\n5,6,c\n", &["quote is never closed"]),
        ("a,b\n", &["no rows of numbers"]),
        ("", &["empty"]),
        ("\x01\x02\x03\x04\x05\x06", &["neither text"]),
    ];
    for (text, parts) in cases {
        assert_fails(table(text, ReadOptions::default()), parts);
    }
}

#[test]
fn options_settle_what_detection_cannot() {
    let none = ReadOptions::default;
    assert_eq!(
        table("1,234;5\n", ReadOptions { decimal: Some(Decimal::Comma), ..none() }).unwrap(),
        array![[1.234, 5.]]
    );
    assert_eq!(
        table("1,234;5\n", ReadOptions { decimal: Some(Decimal::Point), ..none() }).unwrap(),
        array![[1234., 5.]]
    );
    assert_eq!(table("9,8\n1,2\n", ReadOptions { header: Some(true), ..none() }).unwrap(), array![[1., 2.]]);
    assert_eq!(
        table("0,1\n0.5,7\n", ReadOptions { header: Some(false), ..none() }).unwrap(),
        array![[0., 1.], [0.5, 7.]]
    );
    assert_eq!(table("1 2 3\n1,2\n", ReadOptions { skip_lines: Some(1), ..none() }).unwrap(), array![[1., 2.]]);
    assert_eq!(table("1,2,3\n", ReadOptions { labels: Some(vec!["2".into()]), ..none() }).unwrap(), array![[1., 3.]]);
    assert_eq!(table("id,a\n1,2\n", ReadOptions { labels: Some(Vec::new()), ..none() }).unwrap(), array![[1., 2.]]);
    assert_eq!(table("1,2\n3,4\n", ReadOptions { columns: true, ..none() }).unwrap(), array![[1., 3.], [2., 4.]]);
    assert_eq!(table("0,1,2\n3,4,5\n", none()).unwrap(), array![[0., 1., 2.], [3., 4., 5.]]);
    assert_eq!(table("0,1,2,3\n.5,4,5,6\n", none()).unwrap(), array![[0.5, 4., 5., 6.]]);
}

#[test]
fn missing_cells_and_labels_keep_their_places() {
    let nan = f64::NAN;
    let rows = table(",2,3\nNA,nan,n/a\n7,,9\n", ReadOptions::default()).unwrap();
    assert!(agree(&rows, &array![[nan, 2., 3.], [nan, nan, nan], [7., nan, 9.]], 0.0));
    let folder = Folder::new();
    let path = folder.file("t.csv", "id,kind,a\n1,cat,5\n\n2,dog,\n3,cat,6\n");
    let strict = input(&path, ReadOptions::default()).unwrap().for_each(MissingPolicy::Nowhere, |_| Ok(()));
    assert_fails(strict, &["t.csv: line 4, column 3 (`a`) is missing"]);
    assert_eq!(draw(json!({"kind": "file", "path": path, "order": "file"})).train.labels(), Some(vec![0, 1, 0]));
}

#[test]
fn a_pipe_is_read_once_and_to_its_end() {
    let rows = crate::linalg::gaussian(3000, 4, &mut crate::seed::rng(0, "pipe"));
    for bytes in [csv(&rows).replace('\n', "\r\n").into_bytes(), npy(&rows)] {
        let source =
            crate::io::open_pipe("a pipe", Box::new(std::io::Cursor::new(bytes)), &ReadOptions::default()).unwrap();
        assert!(source.info().access == crate::io::source::Access::Once);
        let values: Vec<f64> = source.scan().unwrap().flat_map(|chunk| chunk.unwrap().values.into_floats()).collect();
        assert_eq!(Some(&values[..]), rows.as_slice());
    }
}

#[test]
fn text_saved_on_windows_reads_as_any_other() {
    let (folder, saved) = (Folder::new(), "title = \"Café\"\r\nk = 2\r\n");
    let marked = format!("\u{feff}{saved}");
    let legacy = encoding_rs::WINDOWS_1252.encode(saved).0.into();
    for bytes in [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), marked.into_bytes(), legacy] {
        assert_eq!(read_text(&folder.file("a.toml", bytes)).unwrap(), "title = \"Café\"\nk = 2\n");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_dialect_gives_the_numbers_back(
        (rows, dim) in (1..6_usize, 2..6_usize),
        seed in any::<u64>(),
        (delimiter, mark) in prop::sample::select(&[(",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", "."), ("|", ".")]),
        end in prop::sample::select(&["\n", "\r\n", "\r", "\n\n"]),
        (title, header, labels, wide) in any::<(bool, bool, bool, bool)>(),
    ) {
        let expected = crate::linalg::gaussian(rows, dim, &mut crate::seed::rng(seed, "table")) * 1e3;
        let line = |label: &str, cells: Vec<String>| {
            labels.then(|| label.to_owned()).into_iter().chain(cells).collect::<Vec<_>>().join(delimiter) + end
        };
        let mut text = if title { format!("Results{end}") } else { String::new() };
        text.extend(header.then(|| line("kind", (0..dim).map(|at| format!("x{at}")).collect())));
        text.extend(expected.rows().into_iter().map(|row| line("é", row.map(|x| x.to_string().replace('.', mark)).to_vec())));
        let bytes = if wide { utf16(&format!("\u{feff}{text}"), u16::to_le_bytes) } else { text.into_bytes() };
        prop_assert_eq!(table(bytes, ReadOptions::default()).unwrap(), expected);
    }

    #[test]
    fn any_text_gives_samples_or_an_error_that_names_the_file(text in "[-0-9,;.\"# \t\n\raeé−]{0,40}") {
        match table(text, ReadOptions::default()) {
            Ok(rows) => prop_assert!(!rows.is_empty()),
            Err(error) => prop_assert!(error.to_string().contains("t.csv"), "{error}"),
        }
    }
}
