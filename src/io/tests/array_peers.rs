//! NPY, NPZ, MAT, HDF5, Parquet and images, against the Python libraries that `array_peers.py` reads them with.

use crate::test_support::*;

type Case = (PathBuf, Option<String>, Option<(PathBuf, usize)>);

/// Compares every case that the Python readers list, and gives their number.
fn compare_with_peers(files: Option<PathBuf>) -> usize {
    let folder = Folder::new();
    run(Command::new("python3").arg("-c").arg(include_str!("array_peers.py")).arg(folder.path()).args(files));
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(folder.path().join("cases.json")).unwrap()).unwrap();
    let fault = |(path, variable, expected): &Case| {
        let ours = read_with(path, ReadOptions { variable: variable.clone(), ..ReadOptions::default() });
        let right = match (&ours, expected) {
            (Ok(ours), Some((raw, rows))) => {
                let values: Vec<f64> = bytemuck::pod_collect_to_vec(&std::fs::read(raw).unwrap());
                agree(ours, &Array2::from_shape_vec((*rows, values.len() / rows), values).unwrap(), 0.0)
            }
            (Err(error), None) => error.to_string().contains("no real numeric matrix"),
            _ => false,
        };
        (!right).then(|| format!("{} {variable:?}: {:?}", path.display(), ours.map(|ours| ours.dim())))
    };
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    cases.len()
}

#[test]
#[ignore = "needs Python peers"]
fn files_that_python_writes_read_the_same() {
    assert!(compare_with_peers(None) > 250);
}

#[test]
#[ignore = "needs GRASSBENCH_DATA and Python peers"]
fn public_test_files_read_as_their_own_readers_do() {
    assert!(compare_with_peers(Some(real_data().join("formats"))) > 200);
}
