//! Datasets and metrics in Python, and classes that give only scores.

use std::collections::BTreeSet;

use crate::lab::*;

const HEAD: &str = "seed = 5\ntrials = 2\nk = 2\ncheckpoints = 3\n";
const OWN_DATA: &str = "[[dataset]]\nname = \"own\"\nkind = \"python\"\nfunction = \"data.py:make\"\n";
const PCA: &str = "[[algorithm]]\nkind = \"pca\"\n";

/// A plane in R^6, away from the origin, with a little noise. `ending` returns something of `x` and `u`.
fn dataset(arguments: &str, ending: &str) -> String {
    format!(
        "import os\nimport numpy as np\ndef make(seed, k{arguments}):\n  rng = np.random.default_rng(seed)\n  \
         u = np.linalg.qr(rng.normal(size=(6, k)))[0].T\n  \
         x = rng.normal(size=(120, k)) @ u + 0.01 * rng.normal(size=(120, 6)) + 5\n  {ending}\n"
    )
}

fn metric(name: &str) -> String {
    format!("[[metric]]\nname = \"{name}\"\nfunction = \"score.py:{name}\"\nbetter = \"lower\"\n")
}

fn values(lab: &Lab, metric: &str) -> Vec<f64> {
    let rows = lab.rows("o/e/metrics.csv").into_iter().filter(|row| row["metric"] == metric);
    rows.map(|row| row["value"].parse().unwrap()).collect()
}

#[test]
#[ignore = "needs NumPy"]
fn a_python_metric_equals_its_built_in_twin() {
    let own = ["centred", "with_mean", "by_scores", "angle"];
    let metrics = format!("metrics = {:?}\n", [&own[..], &["reconstruction_rmse", "largest_angle"]].concat());
    let lab = Lab::with(&[HEAD, &metrics, OWN_DATA, "test = 20\n", RIGA, PCA, &own.map(metric).concat()]);
    lab.write("data.py", dataset("", "return {'train': x, 'truth': 3 * u}"));
    lab.write(
        "score.py",
        "import numpy as np\n\
         def centred(basis, test):\n  test -= test @ basis.T @ basis\n  return np.sqrt(np.mean(test ** 2))\n\
         def with_mean(basis, test, mean):\n  assert abs(mean - 5).max() < 1\n  return centred(basis, test - mean)\n\
         def by_scores(basis, test, scores): return np.sqrt(np.mean((test - scores @ basis) ** 2))\n\
         def angle(basis, truth): return np.arcsin(np.linalg.norm(basis - basis @ truth.T @ truth, 2))\n",
    );
    lab.run("run e.toml --out o").exits(0);
    for name in &own[..3] {
        assert_close(&values(&lab, name), &values(&lab, "reconstruction_rmse"), 1e-12);
    }
    assert_close(&values(&lab, "angle"), &values(&lab, "largest_angle"), 1e-9);
}

#[test]
#[ignore = "needs NumPy"]
fn a_python_dataset_has_grids_seeds_shards_and_one_worker() {
    let lab = Lab::with(&[HEAD, OWN_DATA, "gain = [1, 10]\n", PCA]);
    lab.write("data.py", dataset(", gain", "print('pid', os.getpid())\n  return gain * x"));
    lab.run("run e.toml --out o --jobs 1").exits(0);
    let errors = values(&lab, "reconstruction_rmse");
    assert!(errors[0] != errors[1], "each trial has its own seed");
    let sizes: Vec<f64> = errors.iter().map(|error| error.log10().round()).collect();
    assert_eq!(sizes.iter().sum::<f64>(), -6.0, "{errors:?}");
    let log = lab.read("o/e/output.log");
    let pids: Vec<&str> = log.lines().filter(|line| line.starts_with("pid")).collect();
    assert_eq!(pids, [pids[0]; 4]);
    lab.shell("for i in 1 2; do grassbench run e.toml --shard $i/2 --out s$i; done; grassbench merge s1 s2 --out m")
        .exits(0);
    assert_eq!(lab.read("m/e/metrics.csv"), lab.read("o/e/metrics.csv"));
}

#[test]
#[ignore = "needs NumPy"]
fn a_key_of_every_dataset_is_applied_once() {
    let metrics = ["metrics = [\"gaps\"]\n", OWN_DATA, "missing = 0.5\n[[algorithm]]\nkind = \"random\"\n"].concat();
    let lab = Lab::with(&[HEAD, &metrics, &metric("gaps")]);
    lab.write("score.py", "import numpy as np\ndef gaps(train): return np.isnan(train).mean()\n");
    for (arguments, ending, tolerance) in [
        ("", "return x", 0.08),
        (", missing=0.9", "x[::2, :3] = x[1::2, 3:] = np.nan\n  assert missing == 0.5\n  return x", 0.0),
    ] {
        lab.write("data.py", dataset(arguments, ending));
        lab.run("run e.toml --out o").exits(0);
        assert_close(&values(&lab, "gaps"), &[0.5; 6], tolerance);
    }
}

#[test]
#[ignore = "needs NumPy"]
fn a_changing_truth_and_labels_reach_the_metric() {
    let top = "seed = 1\nk = 2\ncheckpoints = { every = 30 }\nmetrics = [\"axis\", \"classes\"]\n";
    let lab = Lab::with(&[
        top,
        OWN_DATA,
        "[[dataset]]\nkind = \"file\"\npath = \"x.csv\"\n",
        RIGA,
        &metric("axis"),
        &metric("classes"),
    ]);
    // This dataset has neither a truth nor labels, so the metric gives no value.
    lab.table(0.0);
    let ending = "return dict(train=x, test=x[:3], labels=['b'] * 120 + ['c', 'a', 'c'], \
                  truth=[np.eye(6)[:2], np.eye(6)[4:]], truth_from=[0, 60])";
    lab.write("data.py", dataset("", ending));
    lab.write(
        "score.py",
        "def axis(truth, seen): return seen * int(abs(truth[:, 4:]).sum() > 0.5)\n\
         def classes(scores, labels):\n  assert len(scores) == 3\n  return labels @ [100, 10, 1]\n",
    );
    lab.run("run e.toml --out o").exits(0);
    assert_eq!(values(&lab, "axis"), [0.0, 0.0, 90.0, 120.0]);
    assert_eq!(values(&lab, "classes"), [202.0; 4]);
}

#[test]
#[ignore = "needs NumPy"]
fn an_exception_becomes_a_row_with_its_traceback() {
    let lab = Lab::with(&[HEAD, "metrics = [\"fine\"]\n", OWN_DATA, "bad = [false, true]\n", PCA, &metric("fine")]);
    lab.write("score.py", "def fine(): return 1\n");
    let failures = |expected: &[&str], count: usize| {
        lab.run("run e.toml --out o").exits(1);
        let failed: Vec<Row> = lab.rows("o/e/trials.csv").into_iter().filter(|row| row["status"] == "failed").collect();
        assert_eq!(failed.len(), count);
        assert!(expected.iter().all(|part| failed[0]["message"].contains(part)), "{failed:?}");
    };
    for (mistake, expected) in [
        ("1 / 0", &["ZeroDivisionError", "Traceback", "data.py\", line 7"][..]),
        ("os._exit(3)", &["exit status: 3"]),
        ("(x, u)", &["tuple"]),
        ("{'train': x, 'truht': u}", &["did you mean `truth`"]),
        ("{'train': x, 'truth': u.T}", &["transpose"]),
        ("{'train': x, 'truth': [u, u]}", &["truth_from"]),
        ("{'train': x, 'labels': x[:, 0]}", &["whole numbers"]),
        ("x[0]", &["N x D"]),
        ("x * 1j", &["complex"]),
        ("x / 0", &["infinite"]),
    ] {
        lab.write("data.py", dataset(", bad", &format!("return {mistake} if bad else x")));
        failures(expected, 2);
    }
    lab.write("data.py", dataset(", bad", "return x"));
    for (body, expected) in
        [("{}['key']", "KeyError"), ("float('nan')", "finite"), ("[1, 2]", "one number"), ("None", "None")]
    {
        lab.write("score.py", format!("def fine(): return {body}\n"));
        failures(&[expected], 4);
    }
}

#[test]
#[ignore = "needs NumPy"]
fn a_dry_run_checks_the_functions() {
    let lab = Lab::with(&[HEAD, OWN_DATA, "gian = 2\n", PCA, &metric("leak")]);
    lab.write("data.py", dataset(", gain=1", "return x"));
    lab.write("score.py", "def leak(basis): return 0\n");
    lab.run("run e.toml --dry-run").exits(2).says("did you mean `gain`?");
    lab.write("score.py", "def leak(bases): return 0\n");
    lab.run("run e.toml --dry-run").exits(2).says("did you mean `basis`?");
    lab.write("score.py", "def leek(basis): return 0\n");
    lab.run("run e.toml --dry-run").exits(2).says("no function leak");
}

#[test]
#[ignore = "needs NumPy"]
fn an_edit_recomputes_what_it_affects() {
    let lab = Lab::with(&[HEAD, "metrics = [\"size\"]\n", OWN_DATA, TOY, PCA, &metric("size")]);
    let score = "def size(test):\n  import late\n  open('calls', 'a').write(str(test.shape[1]))\n  return late.F * test.std()\n";
    lab.write("score.py", score);
    lab.write("late.py", "F = 1");
    lab.write("gain.txt", "1");
    lab.write("data.py", dataset("", "return x * float(open('gain.txt').read())"));
    // The two datasets differ in their width, which the metric notes at each call.
    let widths_scored = || {
        lab.write("calls", "");
        lab.run("run e.toml --out o").exits(0);
        lab.read("calls").chars().collect::<BTreeSet<_>>().into_iter().collect::<String>()
    };
    assert_eq!((widths_scored(), widths_scored()), ("68".into(), "".into()));
    let before = values(&lab, "size");
    lab.write("gain.txt", "2");
    assert_eq!(widths_scored(), "6");
    lab.write("late.py", "F = 3");
    assert_eq!(widths_scored(), "68");
    lab.write("data.py", lab.read("data.py") + "# edited\n");
    assert_eq!(widths_scored(), "6");
    let ratios: Vec<f64> = values(&lab, "size").iter().zip(before).map(|(now, then)| now / then).collect();
    assert_close(&ratios, &[6.0, 6.0, 3.0, 3.0], 1e-12);
}

#[test]
#[ignore = "needs NumPy"]
fn the_gate_judges_an_edit_to_a_python_metric() {
    let lab = Lab::new();
    lab.shell("grassbench new metric far; grassbench accept far.toml; grassbench check far.toml").exits(0);
    lab.write("far.py", lab.read("far.py").replace("return float(", "return 2 * float("));
    lab.run("check far.toml").exits(1).says("far");
    lab.shell("grassbench new dataset heavy-tails; grassbench run heavy-tails.toml").exits(0).says("noise=0.2");
}

#[test]
#[ignore = "needs scikit-learn"]
fn kernel_pca_of_scikit_learn_scores_as_ours_does() {
    let data =
        "metrics = [\"kernel_are\", \"kernel_residual\"]\n[[dataset]]\nkind = \"circles\"\nsamples = 90\ntest = 30\n";
    let class = "[[algorithm]]\nkind = \"python\"\nclass = \"sklearn.decomposition.KernelPCA\"\n";
    let ours = "[[algorithm]]\nkind = \"kpca\"\nsigma = 2\n";
    let lab = Lab::with(&[HEAD, data, ours, class, "scores_only = true\nkernel = \"rbf\"\ngamma = 0.125\n"]);
    lab.run("run e.toml --out o").exits(0);
    for metric in ["kernel_are", "kernel_residual"] {
        let both = values(&lab, metric);
        assert_close(&both[..2], &both[2..], 1e-9);
    }
    lab.write("e.toml", [HEAD, TOY, class].concat());
    lab.run("run e.toml --out o").exits(1).says("scores_only = true");
    lab.write(
        "e.toml",
        [HEAD, data, &class.replace("decomposition.KernelPCA", "manifold.Isomap"), "scores_only = true\n"].concat(),
    );
    lab.run("run e.toml --out o").exits(0).says("metric_kernel");
    lab.table(0.0);
    let fit =
        "fit x.csv -a python --param class=sklearn.decomposition.KernelPCA --param scores_only=true -k 2 --out m.h5";
    lab.run(fit).exits(2).says("can't be saved");
}
