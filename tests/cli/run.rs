//! `run`: its tables, its determinism, and how it reports failures.

use crate::lab::*;

#[test]
fn the_bytes_depend_on_neither_threads_nor_the_order_of_entries() {
    let lab = Lab::with(&[TOP, TOY, MINE, RIGA, OJA]);
    lab.table(3.0);
    lab.run("run e.toml --jobs 1 --out a").exits(0).says("riga");
    lab.write("e.toml", [TOP, MINE, TOY, &OJA.replace("0.5, 5", "5.0, 0.5"), RIGA].concat());
    lab.run("run e.toml --jobs 3 --out b").exits(0);
    let metrics = lab.read("a/e/metrics.csv");
    assert_eq!(metrics, lab.read("b/e/metrics.csv"));
    assert!(metrics.starts_with(
        "dataset,algorithm,params,k,trial,seen,metric,value\nmine,oja,alpha=0.5,1,0,10,expressed_variance,"
    ));
    // There is a row for each dataset, method, rank, trial, checkpoint and metric.
    assert_eq!(metrics.lines().count(), 1 + 2 * 3 * 2 * 3 * 3 * 2);
    assert_eq!(lab.column("a/e/metrics.csv", "seen").last().unwrap(), "200");
    lab.run("run e.toml --set seed=4 --out c").exits(0);
    assert_ne!(metrics, lab.read("c/e/metrics.csv"));
}

#[test]
fn a_streamed_dataset_gives_what_a_loaded_one_does() {
    let lab = Lab::with(&[TOP, MINE, "order = \"file\"\n", RIGA, OJA, "[[algorithm]]\nkind = \"pca\"\n"]);
    lab.table(3.0);
    let values = |flags: &str| {
        lab.run(&format!("run e.toml --out o{flags}")).exits(0);
        lab.column("o/e/metrics.csv", "value").iter().map(|value| value.parse().unwrap()).collect::<Vec<f64>>()
    };
    assert_close(&values(""), &values(" --set dataset.memory=0.0001"), 1e-12);
}

#[test]
fn a_failed_trial_is_a_row_and_the_others_go_on() {
    let lab = Lab::with(&["k = 3\ntrials = 4\n", &TOY.replace("200", "2"), RIGA, "[[algorithm]]\nkind = \"random\"\n"]);
    lab.run("run e.toml --out o").exits(1).says("riga: 4 trials failed").says("rank 1");
    assert_eq!(lab.column("o/e/trials.csv", "status"), [["ok"; 4], ["failed"; 4]].concat());
    lab.run("run e.toml --out o").exits(1).says("4 trials to run, 4 cached");
    lab.run("run e.toml --out p --fail-fast --jobs 1").exits(1);
    assert_eq!(lab.column("p/e/trials.csv", "status").iter().filter(|status| *status == "skipped").count(), 7);
}

#[test]
fn nan_for_a_method_that_can_t_take_it_is_traced_to_its_file() {
    let grouse = "[[algorithm]]\nkind = \"grouse\"\n";
    let lab = Lab::with(&["k = 1\nmetrics = [\"reconstruction_rmse\"]\n", MINE, RIGA, grouse]);
    lab.write("x.csv", "1,2\n3,nan\n5,7\n2,2\n");
    lab.run("run e.toml --out o").exits(1).says("x.csv").says("line 2");
    assert_eq!(lab.column("o/e/trials.csv", "status"), ["ok", "failed"]);
}

#[test]
fn a_method_too_large_for_memory_is_refused_before_any_work() {
    for method in ["'kpca'", "'online-kriga', features = 2000000000", "'isvd', block = 2000000000"] {
        let methods = format!("algorithm = [{{ kind = 'riga' }}, {{ kind = {method} }}]\n");
        let lab = Lab::with(&["k = 1\ndataset = [{ kind = 'circles', samples = 100000 }]\n", &methods]);
        for flag in ["--dry-run", "--out o"] {
            lab.shell(&format!("ulimit -v 8000000; grassbench run e.toml -j 1 {flag}")).exits(2).says("of memory");
        }
        assert!(!lab.path("o").exists());
    }
}

#[test]
fn a_trial_past_its_time_limit_is_a_timeout() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.run("run e.toml --out o --time-limit 1e-9").exits(1);
    assert_eq!(lab.column("o/e/trials.csv", "status"), ["timeout"; 6]);
}

#[test]
fn tuning_leaves_a_poor_grid_and_records_its_choice() {
    let tuned = "[[algorithm]]\nkind = \"oja\"\nalpha = [0.01, { tune = [0.0001, 0.01] }]\n";
    let lab = Lab::with(&[
        "k = 2\ncheckpoints = 1\nmetrics = [\"expressed_variance\"]\n",
        &TOY.replace("200", "2000"),
        tuned,
    ]);
    lab.run("run e.toml --out o").exits(0);
    let chosen: f64 = lab.column("o/e/trials.csv", "tuned")[1].strip_prefix("alpha=").unwrap().parse().unwrap();
    let values: Vec<f64> = lab.column("o/e/metrics.csv", "value").iter().map(|value| value.parse().unwrap()).collect();
    assert!(chosen > 0.01 && values[1] > values[0] + 0.1, "{chosen} gave {values:?}");
}

#[test]
fn missing_data_is_listed_and_never_replaced_unasked() {
    let faces = "[[dataset]]\nuse = \"yaleb\"\n";
    let lab = Lab::with(&["k = 2\n", faces, TOY, RIGA]);
    lab.run("run e.toml --out o").exits(0).says("the data is missing").says("--stand-ins");
    assert_eq!(lab.column("o/e/trials.csv", "status"), ["ok", "skipped"]);
    lab.shell("grep -h 'its data is missing: yaleb' o/e/figures/*.svg").exits(0);
    lab.write("e.toml", ["k = 2\n", faces, RIGA].concat());
    lab.run("run e.toml --out o").exits(2).says("nothing can run");
    lab.run("run e.toml --out o --stand-ins").exits(0).says("yaleb (stand-in)");
    assert_eq!(lab.column("o/e/trials.csv", "dataset"), ["yaleb (stand-in)"]);
}

#[test]
fn names_stay_text() {
    let name = r#"=1+1 <script>alert("x")</script> & _ % ../../up 名前"#;
    let lab = Lab::with(&[
        &format!("title = '{name}'\n"),
        TOP,
        &TOY.replace("\"toy\"", &format!("'{name}'")),
        RIGA,
        &format!("name = '{name}'\n"),
    ]);
    lab.run("run e.toml --out deep/er").exits(0);
    assert_eq!(lab.column("deep/er/e/metrics.csv", "algorithm")[0], format!("'{name}"));
    lab.shell("! grep -rl '<script>alert' deep --include=*.html --include=*.svg").exits(0);
    assert_eq!(lab.shell("ls . deep").out, ".:\ndeep\ne.toml\n\ndeep:\ner\n");
}

#[test]
fn output_is_plain_off_a_terminal_and_survives_a_closed_pipe() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    assert!(!lab.run("run nothing.toml").exits(2).says("nothing.toml").err.contains('\x1b'));
    lab.shell("set -o pipefail; grassbench run e.toml --out o | true; grassbench completions bash | true").exits(0);
    assert!(lab.path("o/e/report.html").is_file());
    lab.run("completions zsh").exits(0).says("#compdef grassbench");
}
