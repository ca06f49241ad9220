//! What differs between machines: the build of OpenBLAS, and the instruction set.

use std::path::PathBuf;

use crate::lab::*;

/// An experiment whose products are large enough for OpenBLAS to use its shared buffers, and its own threads if it may.
const HEAVY: &str = "seed = 1\ntrials = 6\nk = 30\ncheckpoints = 1\n\
    [[dataset]]\nname = \"wide\"\nkind = \"gaussian\"\ndim = 300\nsamples = 600\n\
    [[algorithm]]\nkind = \"pca\"\n[[algorithm]]\nkind = \"isvd\"\n[[algorithm]]\nkind = \"riga\"\n";

/// The folder in which Debian keeps one build of OpenBLAS.
fn openblas(build: &str) -> PathBuf {
    PathBuf::from(format!("/usr/lib/{}-linux-gnu/openblas-{build}", std::env::consts::ARCH))
}

#[test]
#[ignore = "needs Debian's three builds of OpenBLAS"]
fn every_build_of_openblas_gives_the_same_results_on_any_number_of_threads() {
    let lab = Lab::with(&[HEAVY]);
    let run = |build: &str, jobs: &str| {
        assert!(openblas(build).is_dir(), "{build}");
        let (mut command, out) = (lab.command(PROGRAM), format!("{build}-{jobs}"));
        // One job with one OpenMP thread is the reference. With four OpenMP threads, the command must still use one.
        command.env("LD_LIBRARY_PATH", openblas(build)).env("OMP_NUM_THREADS", jobs);
        let ran = Ran::of(command.args(["run", "e.toml", "--jobs", jobs, "--out", &out])).exits(0);
        assert_eq!(ran.err.contains("isn't thread-safe"), (build, jobs) == ("serial", "4"), "{}", ran.err);
        let loaded = lab.read(&format!("{out}/e/manifest.json"));
        assert_eq!(loaded.contains("USE_OPENMP"), build == "openmp");
        lab.read(&format!("{out}/e/metrics.csv"))
    };
    for build in ["pthread", "openmp", "serial"] {
        assert!(run(build, "1") == run(build, "4"), "{build}");
    }
}

#[test]
fn an_unknown_instruction_set_is_refused() {
    let lab = Lab::new();
    lab.table(0.0);
    let fit =
        |isa| Ran::of(lab.command(PROGRAM).env("GRASSBENCH_ISA", isa).args("fit x.csv -k 2 --out m.h5".split(' ')));
    fit("avx3").exits(2).says("GRASSBENCH_ISA").says("avx3");
    assert!(!lab.path("m.h5").exists());
    fit("portable").exits(0);
}
