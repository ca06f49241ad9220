//! Files as their usual writers make them, against what those programs read back.

use serde::Deserialize;

use crate::error::bail;
use crate::io::source::Source;
use crate::test_support::*;

/// What `tests/peers/write_formats.py` says of a file. Whatever it leaves out is not checked.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    file: String,
    args: Vec<String>,
    values: Option<String>,
    tolerance: f64,
    refusal: Vec<String>,
    note: Option<String>,
    names: Option<Vec<String>>,
    titles: Option<Vec<String>>,
    labels: Option<Vec<Vec<String>>>,
    first_labels: Option<Vec<String>>,
    files: Option<Vec<String>>,
    sparse: bool,
    fits_f32: Option<bool>,
    /// Whether it is long enough for threads to share.
    long: bool,
}

fn expect<T: PartialEq + std::fmt::Debug>(what: &str, ours: T, theirs: Option<T>) -> Result<()> {
    match theirs {
        Some(theirs) if ours != theirs => bail!("{what}: {ours:?} against {theirs:?}"),
        _ => Ok(()),
    }
}

/// All rows, and their labels as text.
fn scan(source: &dyn Source, sparse: bool) -> Result<(Array2<f64>, Vec<Vec<String>>)> {
    let (dim, mut values, mut labels) = (source.info().dim, Vec::new(), Vec::new());
    if sparse {
        for chunk in source.scan_sparse()? {
            let chunk = chunk?;
            assert!(chunk.rows().all(|(columns, _)| columns.is_sorted_by(|a, b| a < b)));
            values.extend(chunk.to_dense(dim));
            labels.extend(chunk.label_text);
        }
    } else {
        for chunk in source.scan()? {
            let chunk = chunk?;
            values.extend(chunk.values.into_floats());
            labels.extend(chunk.label_text);
        }
    }
    Ok((Array2::from_shape_vec((values.len() / dim, dim), values).unwrap(), labels))
}

fn check(folder: &Path, case: &Case) -> Result<()> {
    let options = ReadOptions { label_text: true, ..flags(case.args.iter().map(String::as_str)) };
    let source = crate::io::open(&folder.join(&case.file), &options);
    let Some(values) = &case.values else {
        return match source.and_then(|source| scan(&*source, false)).map_err(|error| error.to_string()) {
            Err(message)
                if case.refusal.iter().all(|words| message.contains(words)) && !message.contains("damaged") =>
            {
                Ok(())
            }
            other => bail!("it should be refused with {:?}, not give {other:?}", case.refusal),
        };
    };
    let (source, theirs) = (source?, read(&folder.join(values))?);
    let info = source.info();
    for sparse in [false, true].into_iter().filter(|&sparse| !sparse || case.sparse) {
        let (ours, labels) = scan(&*source, sparse)?;
        if !agree(&ours, &theirs, case.tolerance) {
            bail!("{ours:.3} against {theirs:.3}");
        }
        expect("the first labels", labels.first(), case.first_labels.as_ref().map(Some))?;
        expect("the labels", &labels, case.labels.as_ref())?;
    }
    let files: Vec<String> = info.files.iter().map(|file| file.file_name().unwrap().display().to_string()).collect();
    if case.long {
        let [one, four] =
            [1, 4].map(|threads| super::csv_threads::chunks_on(threads, &folder.join(&case.file), &options));
        expect("that threads change nothing", one? == four?, Some(true))?;
    }
    expect("fits_f32", info.fits_f32, case.fits_f32)?;
    expect("the files", &files, case.files.as_ref())?;
    expect("the names", &info.names, case.names.as_ref())?;
    expect("the titles", &info.label_titles, case.titles.as_ref())?;
    expect("a note", case.note.as_ref().is_none_or(|words| info.notes.concat().contains(words)), Some(true))
}

/// Checks the files of a topic, of which there must be `at_least`.
fn compare(topic: &str, at_least: usize) {
    let folder = Folder::new();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers/write_formats.py");
    run(Command::new("python3").arg(script).arg(folder.path()).arg(topic));
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(folder.path().join("cases.json")).unwrap()).unwrap();
    let fault =
        |case: &Case| check(folder.path(), case).err().map(|error| format!("{} {:?}: {error}", case.file, case.args));
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty() && cases.len() >= at_least, "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs Python peers"]
fn sparse_matrices_read_as_scipy_reads_them() {
    compare("sparse_matrices", 120);
}

#[test]
#[ignore = "needs Python peers"]
fn anndata_comes_with_its_names() {
    compare("single_cells", 27);
}

#[test]
#[ignore = "needs Python peers"]
fn idx_and_the_rarer_numpy_files_read_as_numpy_has_them() {
    compare("arrays", 20);
}

#[test]
#[ignore = "needs Python peers"]
fn hdf5_reads_as_h5py_reads_it_through_filters_and_links() {
    compare("hdf5", 30);
}

#[test]
#[ignore = "needs Python peers"]
fn netcdf_reads_as_xarray_decodes_it() {
    compare("netcdf", 60);
}

#[test]
#[ignore = "needs Python peers"]
fn parquet_reads_as_pandas_pyarrow_and_polars_meant_it() {
    compare("parquet", 79);
}

#[test]
#[ignore = "needs Python peers"]
fn parquet_of_many_pages_reads_as_it_was_written() {
    compare("parquet_pages", 22);
}

#[test]
#[ignore = "needs Python peers"]
fn only_types_that_f32_holds_are_said_to_fit_it() {
    compare("types_that_fit_f32", 26);
}

#[test]
#[ignore = "needs Python peers"]
fn pandas_tables_lose_their_header_and_index_whatever_those_hold() {
    compare("text_tables", 120);
}
