use std::fs;

use std::path::{Path, PathBuf};
use std::process::Command;

use resvg::usvg::roxmltree::Document;
use tempfile::{TempDir, tempdir};

use crate::analysis::fixture::{self, end, finals, results, spec, study};
use crate::analysis::{Baseline, ExperimentSummary, diff, gate};
use crate::config::{CheckSpec, ClaimSpec, FigureSpec, Presentation, TableSpec};
use crate::report::titles::Titles;
use crate::report::*;
use crate::store::{ManifestMetric, Results, Status};

const HOSTILE: &str = "=<script>x()</script> & _a_ 5% \"q\" 'r' ../ |[b](c) $#{\\}~^ é Ω 中\u{1b}";

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

/// An experiment with hostile text wherever a user can put some.
fn hostile_results() -> Results {
    let mut records =
        [finals("riga", &[10.0, 10.2, 10.1]), finals("oja", &[9.0, 9.3, 9.0]), finals("pca", &[-2e-7, -3e-7, 0.0])]
            .concat();
    end(&mut records[8], Status::Failed);
    records[8].message = HOSTILE.into();
    records[3..6].iter_mut().for_each(|record| record.id.algorithm = HOSTILE.into());
    let mut results = results(records.into_iter().map(fixture::stand_in));
    (results.manifest.name, results.manifest.title, results.manifest.config) =
        (HOSTILE.into(), HOSTILE.into(), HOSTILE.into());
    results
}

/// A run's folder, and in it that of the hostile experiment.
fn hostile_run() -> (TempDir, PathBuf) {
    let run = tempdir().unwrap();
    let folder = run.path().join("a #1");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("manifest.json"), "{}").unwrap();
    let text = || Some(HOSTILE.to_owned());
    let chart = spec("name = 'chart', panel = [{ metric = 'expressed_variance' }, { metric = 'seconds' }]");
    let figures =
        [FigureSpec { title: text(), caption: text(), ..chart }, spec("name = 'faces', panel = [{ kind = 'images' }]")];
    let claim = spec("says = '', test = 'beats', method = 'riga', rivals = ['pca'], metric = 'expressed_variance'");
    let mut claim = ClaimSpec { says: HOSTILE.into(), note: text(), paper: text(), source: text(), ..claim };
    claim.rivals.push(HOSTILE.to_owned().into());
    let table = TableSpec { caption: text(), ..spec("name = 'scores', metric = 'expressed_variance'") };
    let presentation = Presentation { figure: figures.into(), table: vec![table], claim: vec![claim], ..spec("") };
    write(&folder, &hostile_results(), &presentation).unwrap();
    write_index(run.path()).unwrap();
    (run, folder)
}

pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

#[test]
fn users_text_stays_text() {
    let (run, folder) = hostile_run();
    let svg = read(folder.join("figures/chart.svg"));
    assert!(
        Document::parse(&svg).unwrap().descendants().any(|node| node.text().is_some_and(|t| t.contains("<script>x()")))
    );
    let pages = ["report.html", "tables/summary.md", "tables/scores.md", "../index.html", "../reproduction.md"];
    for page in pages.map(|name| read(folder.join(name))) {
        assert!(page.contains("&lt;script&gt;x()") && !page.contains("<script>x()") && page.contains("stand-in"));
    }
    assert!(
        ["figures/chart.csv", "tables/scores.csv"].iter().all(|name| read(folder.join(name)).contains("\"'=<script>"))
    );
    assert!(read(folder.join("tables/paired.md")).contains(r"\_a\_ 5% "));
    assert!(read(run.path().join("index.html")).contains("./a%20%231/report.html"));
    assert!(!summary_text(&hostile_results()).contains('\u{1b}'));
}

#[test]
fn the_page_of_verdicts_shows_no_picture_of_the_data() {
    let (run, folder) = hostile_run();
    let page = read(run.path().join("reproduction.md"));
    assert!(page.contains("/figures/chart.png)") && !page.contains("faces.png"));
    assert!(page.contains("**1 inconclusive**") && page.contains("inconclusive on a stand-in"));
    let claims: serde_json::Value = serde_json::from_str(&read(folder.join("claims.json"))).unwrap();
    assert_eq!(claims["claims"][0]["evidence"][1]["verdict"], "reproduced");
}

#[test]
fn a_new_report_removes_only_what_the_old_one_wrote() {
    let (run, folder) = hostile_run();
    fs::write(folder.join("figures/mine.png"), "").unwrap();
    let page =
        write(&folder, &results([]), &spec("figure = [{ name = 'new', panel = [{ kind = 'geodesic' }] }]")).unwrap();
    assert_eq!(page.figures, [folder.join("figures/new.svg")]);
    let mut left: Vec<_> =
        fs::read_dir(folder.join("figures")).unwrap().map(|file| file.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["mine.png", "new.csv", "new.pdf", "new.png", "new.svg"]);
    assert_eq!(fs::read_dir(folder.join("tables")).unwrap().count(), 4);

    fs::create_dir(run.path().join("broken")).unwrap();
    fs::write(run.path().join("broken/page.json"), "{").unwrap();
    let index = read(write_index(run.path()).unwrap());
    assert!(index.contains("is damaged") && index.contains("new.png") && !run.path().join("reproduction.md").exists());
}

#[test]
fn the_same_results_give_the_same_files() {
    let folders = [tempdir().unwrap(), tempdir().unwrap()];
    let pages = folders.each_ref().map(|folder| write(folder.path(), &study(), &spec("")).unwrap());
    let names: Vec<_> = pages[0].figures.iter().map(|path| path.file_stem().unwrap()).collect();
    assert_eq!(names, ["expressed_variance", "subspace_distance", "by_k", "time"]);
    for name in ["report.html", "figures/time.png", "tables/paired.tex"] {
        let [a, b] = folders.each_ref().map(|folder| fs::read(folder.path().join(name)).unwrap());
        assert!(a == b, "{name}");
    }
}

#[test]
fn a_metric_of_any_name_is_drawn_inside_the_folder_with_its_stored_title_and_direction() {
    let scores = |value| [(1, "../x y", value), (1, "time", value)];
    let mut results =
        results([("riga", 1.0), ("oja", 2.0)].map(|(name, value)| fixture::record("toy", name, 2, 0, &scores(value))));
    results.manifest.metrics.insert("time".into(), ManifestMetric { title: "Mine".into(), higher_is_better: true });
    let folder = tempdir().unwrap();
    let page = write(folder.path(), &results, &spec("table = [{ name = 't', metric = 'time' }]")).unwrap();
    let names: Vec<_> = page.figures.iter().map(|path| path.file_name().unwrap()).collect();
    assert_eq!(names, ["metric.._x_y.svg", "time-2.svg", "time.svg"]);
    let table = read(folder.path().join("tables/t.md"));
    assert!(table.contains("| oja | **2.00** |") && table.contains("Mine: one trial"), "{table}");
}

#[test]
fn tables_hold_intervals_counts_and_pairs() {
    let mut records =
        [finals("riga", &[0.11, 0.32, 0.52, 0.72, 0.93]), finals("oja", &[0.1, 0.3, 0.5, 0.7, 0.9, 0.0])].concat();
    end(&mut records[10], Status::Timeout);
    let results = results(records);
    let summary = ExperimentSummary::of(&results).unwrap();
    let none = Default::default();
    let titles = Titles::new(&summary.catalog, &none).unwrap();
    // 2.776 x 0.3162 / sqrt(5) = 0.39
    assert_eq!(overview::means(&summary, &titles).rows[0][2..5], ["oja", "5 of 6 (1 timeout)", "0.500 ± 0.39"]);
    assert_eq!(
        overview::paired(&summary, &titles).unwrap().rows[0][5..],
        ["5", "-0.0200", "-0.0288 to -0.0112", "yes"]
    );
}

#[test]
fn a_long_summary_keeps_the_best_and_counts_the_lost() {
    let mut records: Vec<_> =
        (0..100).flat_map(|i| finals(&format!("oja alpha={i}"), &[-f64::from(i - 37).abs()])).collect();
    end(&mut records[0], Status::Failed);
    let text = summary_text(&results(records));
    assert!(
        text.lines().count() < 8 && text.contains("oja alpha=37 ") && text.contains("99 of 100 (1 failed)"),
        "{text}"
    );
}

#[test]
fn a_regression_shows_in_every_format() {
    let mut before = hostile_results();
    before.records.retain(|record| record.status == Status::Ok);
    let mut after = before.clone();
    after.records[1].scores[0].value *= 0.5;
    after.records[7].scores[0].value *= 2.0;
    let comparisons = [gate(&Baseline::of(&before).unwrap(), &after, &CheckSpec::default())];
    for text in [comparison_text(&comparisons), comparison_markdown(&comparisons)] {
        assert!(
            ["FAILED (8 trials; 1 regressed, 1 improved)", "9.3000000", "-50%", "+100%"]
                .iter()
                .all(|t| text.contains(t)),
            "{text}"
        );
    }
    assert!(comparison_text(&[diff(&before, &after, &CheckSpec::default())]).contains(": different ("));
    let junit = comparison_junit(&comparisons);
    let junit = Document::parse(&junit).unwrap();
    let all = |tag| junit.descendants().filter(move |node| node.has_tag_name(tag));
    assert_eq!((all("testcase").count(), all("failure").count()), (3, 1));
    assert_eq!(all("testsuite").next().unwrap().attribute("failures"), Some("1"));
}

#[test]
#[ignore = "needs LaTeX and pdftotext"]
fn the_tables_compile() {
    let (_run, folder) = hostile_run();
    let long = table::ReportTable::new("", &["Row"], (0..100).map(|i| vec![format!("[row]* {i}")]).collect());
    fs::write(folder.join("long.tex"), long.latex()).unwrap();
    let document = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}
        \input{tables/summary}\par\input{tables/paired}\par\input{tables/scores}\par\input{long}\end{document}";
    fs::write(folder.join("paper.tex"), document).unwrap();
    run(Command::new("pdflatex")
        .args(["-interaction=nonstopmode", "-halt-on-error", "paper.tex"])
        .current_dir(&folder));
    let text = run(Command::new("pdftotext").args(["-layout", "paper.pdf", "-"]).current_dir(&folder));
    for expected in ["=<script>x()</script> &", "5% \"q\"", "|[b](c) $#{\\}", "[U+4E2D]", "10.10 ± 0.25", "[row]* 99"]
    {
        assert!(text.contains(expected), "{expected}: {text}");
    }
}

/// The document that this page becomes, as a file in `folder`.
pub fn in_chromium(folder: &Path, html: &str) -> String {
    let (page, profile) = (folder.join("test.html"), tempdir().unwrap());
    fs::write(&page, html).unwrap();
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom";
    let as_root = run(Command::new("id").arg("-u")).trim() == "0";
    run(Command::new("chromium")
        .args(flags.split(' ').chain(as_root.then_some("--no-sandbox")))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(&page))
}

/// Opens each page in a frame of each width, sorts the summary by its first metric, and prints what it finds.
const SCRIPT: &str = r#"<body><script>
for (const page of ["a%20%231/report.html", "index.html"]) for (const width of [390, 1280]) {
  const frame = Object.assign(document.createElement("iframe"), { src: page, width, height: 3000 });
  frame.onload = () => {
    const inner = frame.contentDocument, root = inner.documentElement;
    const pictures = [...inner.images].filter((image) => image.loading !== "lazy");
    for (const details of inner.querySelectorAll("details")) details.open = true;
    // On a phone, no box may scroll by itself either.
    const boxes = width < 400 ? [root, ...inner.querySelectorAll("div, pre")] : [root];
    let line = `scripts=${inner.scripts.length} spills=${boxes.some((box) => box.scrollWidth > box.clientWidth)}`;
    line += ` broken=${pictures.some((image) => !image.naturalWidth)}`;
    const table = inner.querySelector("h2#summary + div table");
    for (const _ of table ? [1, 2] : []) {
      table.querySelectorAll("button")[4].click();
      line += " " + [...table.tBodies[0].rows].map((row) => parseFloat(row.cells[4].textContent));
    }
    document.body.append(`[${line}]`);
  };
  document.body.append(frame);
}
</script>"#;

#[test]
#[ignore = "needs Chromium"]
fn the_pages_work_in_a_browser_at_phone_and_desktop_width() {
    let (folder, _) = hostile_run();
    let dom = in_chromium(folder.path(), SCRIPT);
    let sound = "[scripts=1 spills=false broken=false";
    assert_eq!(dom.matches(&format!("{sound}]")).count(), 2, "{dom}");
    assert_eq!(dom.matches(&format!("{sound} -2.5e-7,9.1,10.1 10.1,9.1,-2.5e-7]")).count(), 2, "{dom}");
}
