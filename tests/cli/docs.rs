//! The manual's commands and examples, run as written.
//!
//! The word after a fence's language says what to do with it. `sh test` is run. `file=NAME` and
//! `append=NAME` are written for later commands, and `replace=NAME` takes the place of the line with
//! its key. Plain `toml` must check as a part of an experiment. `toml sample` is only shown, as are plain `sh`,
//! `python`, `rust`, `latex` and `text`, and a block with no tag. Any other tag fails the test.

use std::fs;
use std::path::{Path, PathBuf};

use crate::lab::*;

const TUTORIAL: &str = "docs/tutorial.md";
const ADDING: &str = "docs/adding-a-method.md";

/// The rest of the experiment around a block of plain `toml`, with the names that such blocks refer to.
const BEFORE: &str =
    "k = 2\nmetrics = [\"expressed_variance\", \"subspace_distance\", \"reconstruction_rmse\", \"kernel_residual\"]\n";
const AFTER: &str = "[[dataset]]\nname = \"yaleb\"\nkind = \"gaussian\"\ndim = 5\nsamples = [20, 30]\n";
const METHODS: [&str; 9] =
    ["riga", "pca", "grouse", "grasta", "dhr-pca", "kpca", "kriga", "rriga\"\nstep = \"paper", "oja\"\nalpha = 1 #"];

fn pages() -> Vec<PathBuf> {
    [files(&project("docs"), "md"), vec![project("README.md"), project("ARCHITECTURE.md")]].concat()
}

/// The tag and the text of each fenced block of a page.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    blocks.map(|(tag, text)| (tag.into(), text.into())).collect()
}

/// Does what each block of a page says, in one scratch folder.
fn follow(page: &Path) -> Lab {
    let lab = Lab::new();
    fs::copy(project("examples/own_method.m"), lab.path("own_method.m")).unwrap();
    for (tag, text) in blocks(page) {
        println!("{}:\n{text}", page.display());
        match tag.split([' ', '=']).collect::<Vec<_>>()[..] {
            ["sh", "test"] => drop(lab.shell(&text).exits(0)),
            [_, "file", name] => lab.write(name, text),
            [_, "append", name] => lab.write(name, lab.read(name) + &text),
            [_, "replace", name] => {
                let (old, key) = (lab.read(name), text.split('=').next().unwrap());
                lab.write(name, old.replace(old.lines().find(|line| line.starts_with(key)).unwrap(), text.trim_end()));
            }
            ["toml"] => {
                let methods: String =
                    METHODS.iter().map(|kind| format!("[[algorithm]]\nkind = \"{kind}\"\n")).collect();
                lab.write("part.toml", [BEFORE, &text, AFTER, &methods].concat());
                lab.run("run part.toml --dry-run").exits(0);
            }
            ["" | "sh" | "python" | "rust" | "latex" | "text"] | ["toml", "sample"] => {}
            _ => panic!("{}: a block has the unknown tag `{tag}`: see the header of {}", page.display(), file!()),
        }
    }
    lab
}

fn needs_python(page: &Path) -> bool {
    blocks(page).iter().any(|(_, text)| text.contains("kind = \"python\""))
}

#[test]
fn the_manual_s_examples_run() {
    pages().iter().filter(|page| !needs_python(page)).for_each(|page| drop(follow(page)));
}

#[test]
#[should_panic(expected = "unknown tag `sh tset`")]
fn a_mistyped_tag_fails() {
    let lab = Lab::new();
    lab.write("page.md", "```sh tset\nfalse\n```\n");
    follow(&lab.path("page.md"));
}

#[test]
#[ignore = "needs scikit-learn"]
fn the_manual_s_python_examples_run() {
    let has_own_test = |page: &Path| page.ends_with(TUTORIAL) || page.ends_with(ADDING);
    pages().iter().filter(|page| needs_python(page) && !has_own_test(page)).for_each(|page| drop(follow(page)));
}

#[test]
#[ignore = "needs NumPy and LaTeX"]
fn the_tutorial_builds_the_example_study_and_the_tables_compile() {
    let lab = follow(&project(TUTORIAL));
    for file in ["data.py", "tracker.py", "score.py", "study.toml", "paper.tex"] {
        let example = fs::read_to_string(project("examples/study").join(file)).unwrap();
        assert_eq!(lab.read(file), example, "the tutorial differs from examples/study/{file}");
    }
    let claims: serde_json::Value = serde_json::from_str(&lab.read("results/runs/study/claims.json")).unwrap();
    assert_eq!([&claims["claims"][0]["verdict"], &claims["claims"][1]["verdict"]], ["reproduced", "inconclusive"]);

    lab.shell("pdflatex -halt-on-error paper; pdfinfo paper.pdf; pdftotext paper.pdf -")
        .exits(0)
        .says("Pages:           1")
        .says("Refill (ours)");
    assert!(!lab.read("paper.log").contains("Overfull"), "a figure or the table is wider than its column");
    // 3.3 inches.
    lab.shell("pdfinfo results/runs/study/figures/tracking.pdf").says("Page size:       237.6 x");

    lab.write("tracker.py", lab.read("tracker.py").replace("self.forgetting**count", "1"));
    lab.run("check study.toml").exits(1).says("regressed");
}

#[test]
#[ignore = "needs Python"]
fn a_python_without_numpy_is_told_the_fix() {
    let lab = Lab::new();
    lab.shell("python3 -m venv --without-pip bare; grassbench new python mine").exits(0);
    lab.write("mine.toml", lab.read("mine.toml").replace("class =", "python = \"bare/bin/python\"\nclass ="));
    lab.run("run mine.toml").exits(2).says("has no NumPy: install it");
}

#[test]
#[ignore = "needs scikit-learn and Octave"]
fn a_method_is_added_in_python_and_octave() {
    let lab = follow(&project(ADDING));
    assert!(lab.column("results/runs/own-method/metrics.csv", "algorithm").contains(&"own-method".into()));
}

#[test]
fn an_added_rust_method_gets_the_whole_command() {
    for (language, example) in [("rust", "examples/own_method.rs"), ("python", "examples/own_method.py")] {
        let (_, shown) = blocks(&project(ADDING)).into_iter().find(|(tag, _)| tag == language).unwrap();
        assert!(fs::read_to_string(project(example)).unwrap().contains(&shown), "{ADDING} differs from {example}");
    }
    // The scaffold is the example, which cargo has built beside this test.
    let lab = Lab::new();
    lab.run("new rust own-method").exits(0);
    assert_eq!(lab.read("own-method/src/main.rs"), fs::read_to_string(project("examples/own_method.rs")).unwrap());
    lab.run("new rust own-method").exits(2).says("exists");
    let own = |arguments: &str| {
        Ran::of(lab.command(Path::new(PROGRAM).with_file_name("examples/own_method")).args(arguments.split(' ')))
    };
    own("conform own-method").exits(0).says(" 0 failed");
    own("run own-method/own-method.toml --out o").exits(0);
    let figure = fs::read_to_string(&files(&lab.path("o/own-method/figures"), "svg")[0]).unwrap();
    assert!(figure.contains("own-method") && figure.contains("riga"));
}

#[test]
fn the_reference_page_is_the_registry_s() {
    let page = fs::read_to_string(project("docs/methods.md")).unwrap();
    assert!(Lab::new().run("list --markdown").out == page, "run `grassbench list --markdown > docs/methods.md`");
}

#[test]
fn links_and_named_sources_exist() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.contains("://")) {
            assert!(page.with_file_name(link).exists(), "{}: {link}", page.display());
        }
    }
    for name in fs::read_to_string(project("docs/paper.md")).unwrap().split('`') {
        assert!(!name.ends_with(".rs") || project("src").join(name).is_file(), "{name}");
        assert!(!name.ends_with(".toml") || project("experiments/paper").join(name).is_file(), "{name}");
    }
}
