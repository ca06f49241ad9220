//! `fit`, `transform` and `inspect`.

use crate::lab::*;

#[test]
fn scores_of_a_line_are_its_centred_coordinates() {
    let lab = Lab::new();
    lab.write("x.csv", "1,1\n4,5\n7,9\n");
    for (method, center) in [("pca", "mean"), ("riga", "median"), ("riga", "running"), ("isvd", "running")] {
        lab.run(&format!("fit x.csv --algorithm {method} -k 1 --center {center} --out m.h5"))
            .exits(0)
            .says("samples in");
        lab.run("transform m.h5 x.csv --out s.csv").exits(0);
        assert_close(&lab.numbers("s.csv"), &[-5.0, 0.0, 5.0], 1e-12);
    }
    lab.shell("cat x.csv | grassbench fit - --algorithm riga -k 1 --out piped.h5; grassbench transform piped.h5 x.csv --out s.npy").exits(0);
    let facts: serde_json::Value = serde_json::from_str(&lab.run("inspect s.npy --json").exits(0).out).unwrap();
    assert_close(
        &["samples", "dim", "min", "max", "mean"].map(|key| facts[key].as_f64().unwrap()),
        &[3.0, 1.0, -5.0, 5.0, 0.0],
        1e-12,
    );
}

#[test]
fn transform_reads_as_fit_did() {
    let lab = Lab::new();
    lab.write("x.csv", "a,b\n1,1\n4,5\n7,9\n");
    lab.write("turned.csv", "b,a\n1,1\n5,4\n9,7\n");
    lab.run("fit x.csv --scale 10 --algorithm pca -k 1 --out m.h5").exits(0);
    lab.run("transform m.h5 x.csv --out s.csv").exits(0);
    assert_close(&lab.numbers("s.csv"), &[-50.0, 0.0, 50.0], 1e-12);
    lab.run("transform m.h5 turned.csv --out s.csv").exits(2).says("same order");
}

#[test]
fn a_saved_kernel_model_with_a_linear_kernel_is_pca() {
    let lab = Lab::new();
    lab.table(2.0);
    let scores = |method: &str| {
        lab.run(&format!("fit x.csv --algorithm {method} -k 2 --out m.h5")).exits(0);
        lab.run("transform m.h5 x.csv --out s.csv").exits(0);
        lab.numbers("s.csv").iter().map(|score| score.abs()).collect::<Vec<_>>()
    };
    assert_close(&scores("kpca --param kernel=linear"), &scores("pca"), 1e-9);
    assert_ne!(scores("online-kriga --seed 1"), scores("online-kriga --seed 2"));
}

#[test]
fn bad_requests_say_why_and_lose_nothing() {
    let lab = Lab::new();
    lab.table(2.0);
    lab.write("two.csv", "1,2\n3,4\n");
    lab.write("flat.csv", "0.1,0.1\n".repeat(30));
    lab.write("unsure.csv", "0,1,2\n5,3,4\n7,7,1\n");
    lab.write("gap.csv", "1,2\n3,nan\n5,7\n");
    lab.run("fit x.csv --algorithm riga -k 2 --out m.h5").exits(0);
    let (table, model) = (lab.read("x.csv"), std::fs::read(lab.path("m.h5")).unwrap());
    for (arguments, cause) in [
        ("fit x.csv --algorithm oja -k 2 --param alhpa=1 --out m.h5", "did you mean `alpha`?"),
        ("fit x.csv --algorithm riga -k 6 --out m.h5", "K = 6"),
        ("fit two.csv --algorithm riga -k 2 --out m.h5", "two.csv: the samples have rank 1"),
        ("fit flat.csv --algorithm pca -k 1 --out m.h5", "rank 0"),
        ("fit unsure.csv --algorithm pca -k 1 --out m.h5", "--header"),
        ("fit two.csv --algorithm kpca -k 3 --out m.h5", "below K = 3"),
        ("fit x.csv --algorithm grasta -k 3 --param subsample=0.2 --out m.h5", "fewer than K"),
        ("fit x.csv --algorithm riga -k 2 --out x.csv/m.h5", "needs a folder"),
        ("fit gap.csv --algorithm riga -k 1 --out m.h5", "gap.csv"),
        ("fit x.csv --algorithm oja -k 2 --init two.csv --out m.h5", "2 x 5"),
        ("fit x.csv --algorithm riga -k 2 --out ./x.csv", "would replace"),
        ("transform m.h5 x.csv --out x.csv", "would replace"),
        ("transform m.h5 two.csv --out s.csv", "takes 5"),
        ("transform x.csv two.csv --out s.csv", "not a grassbench model"),
        ("transform m.h5 x.csv --out s.txt", ".npy, .csv or .parquet"),
    ] {
        lab.run(arguments).exits(2).says(cause);
    }
    assert!(table == lab.read("x.csv") && model == std::fs::read(lab.path("m.h5")).unwrap());
}

#[test]
#[ignore = "needs pandas and h5py"]
fn outputs_open_in_pandas_and_h5py_and_threads_change_no_byte() {
    let lab = Lab::with(&[TOP, TOY, RIGA, OJA]);
    let script = r#"
        python3 -c 'import numpy as np; np.save("x.npy", np.random.default_rng(0).normal(3, 1, (90, 20000)))'
        grassbench run e.toml --out o
        for method in isvd riga; do
            grassbench fit x.npy --algorithm $method -k 4 --jobs 1 --out one.h5
            grassbench fit x.npy --algorithm $method -k 4 --jobs 3 --out m.h5
            cmp one.h5 m.h5
        done
        grassbench transform m.h5 x.npy --out s.parquet
        python3 - <<'PY'
import h5py, numpy as np, pandas as pd
for name in ["metrics", "trials"]:
    text = pd.read_csv(f"o/e/{name}.csv", keep_default_na=False, float_precision="round_trip")
    assert len(text) > 0 and (pd.read_parquet(f"o/e/{name}.parquet").values == text.values).all()
x, model = np.load("x.npy"), h5py.File("m.h5")
basis, mean = model["basis"][:], model["mean"][:]
assert model.attrs["format_version"] == 1 and model.attrs["algorithm"] == "riga"
assert np.allclose(basis @ basis.T, np.eye(4), atol=1e-13) and np.allclose(mean, x.mean(0))
assert np.allclose(pd.read_parquet("s.parquet"), (x - mean) @ basis.T)
PY"#;
    lab.shell(script).exits(0);
}
