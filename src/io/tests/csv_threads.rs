//! Long tables, which are parsed in pieces on several threads.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::seed;
use crate::test_support::*;

/// The ids, the bits of the values, the classes and the labels of one chunk.
type Contents = (Vec<usize>, Vec<u64>, Vec<i64>, Vec<Vec<String>>);

pub fn chunks_on(threads: usize, path: &Path, options: &ReadOptions) -> Result<Vec<Contents>> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
        let source = crate::io::open(path, options)?;
        let contents = source.scan()?.map(|chunk| {
            let chunk = chunk?;
            Ok((chunk.ids, chunk.values.floats().iter().map(|x| x.to_bits()).collect(), chunk.labels, chunk.label_text))
        });
        contents.collect()
    })
}

/// A table with a label and two numbers a row, and what it holds. After a tidy start, every oddity comes up.
fn untidy(delimiter: &str, mark: &str, end: &str) -> (String, Contents) {
    let (mut rng, mut line, mut right) = (seed::rng(0, delimiter), 1, Contents::default());
    let mut text = ["class", "x", "y"].join(delimiter) + "\n";
    for row in 0..20_000 {
        // The second line of this label looks like a sample.
        let spanning = format!("two\nb{delimiter}1{delimiter}2\nlines");
        let labels = ["a", "b", "é", "say \"so\"", "#1", "mean", &spanning];
        let label = *labels[..if row < 2000 { 2 } else { labels.len() }].choose(&mut rng).unwrap();
        let quoted = label.contains(['"', '\n']) || rng.random_bool(0.2);
        let mut cells = vec![if quoted { format!("\"{}\"", label.replace('"', "\"\"")) } else { label.into() }];
        for column in 0..2 {
            let x = (rng.random::<f64>() - 0.5) * 10_f64.powi(rng.random_range(-4..5));
            let (x, cell) = match rng.random_range(0..if row < 2000 { 2 } else { 8 }) {
                1 => (x, format!("{x:e}")),
                2 => (x.round(), format!("{:+}", x.round())),
                3 => (x, format!("\"{x}\"")),
                4 => (x, format!(" {x} ")),
                5 => (-x.abs(), format!("−{}", x.abs())),
                6 if column == 0 => (f64::NAN, "NA".into()),
                _ => (x, x.to_string()),
            };
            cells.push(cell.replace('.', mark));
            right.1.push(x.to_bits());
        }
        let filler = *["", "", "", "", "", "\n", "# a remark\n"].choose(&mut rng).unwrap();
        line += 1 + filler.len().min(1) + label.matches('\n').count();
        text += &format!("{filler}{}\n", cells.join(delimiter));
        right.0.push(line);
        right.3.push(vec![label.into()]);
    }
    (text.replace('\n', end), right)
}

#[test]
fn an_untidy_table_gives_its_own_rows_and_the_same_chunks_on_any_threads() {
    let (folder, options) = (Folder::new(), ReadOptions { label_text: true, ..ReadOptions::default() });
    for (delimiter, mark, end) in [(",", ".", "\n"), (";", ",", "\r\n"), (" ", ".", "\r")] {
        let (text, right) = untidy(delimiter, mark, end);
        let path = folder.file("t.csv", text);
        let chunks = chunks_on(1, &path, &options).unwrap();
        assert!(chunks.len() > 1 && chunks == chunks_on(4, &path, &options).unwrap(), "{delimiter}");
        assert!(chunks.iter().flat_map(|chunk| &chunk.0).eq(&right.0), "the lines differ with {delimiter}");
        assert!(chunks.iter().flat_map(|chunk| &chunk.1).eq(&right.1), "the numbers differ with {delimiter}");
        assert!(chunks.iter().flat_map(|chunk| &chunk.3).eq(&right.3), "the labels differ with {delimiter}");
    }
}

#[test]
fn of_several_faults_far_down_a_table_the_first_is_reported() {
    let (folder, rows) = (Folder::new(), "a,0.25,1.5\n".repeat(7000));
    for (fault, words) in [
        ("a,0.25,1.5x", "line 7002, column 3 (`1`): `1.5x` is not a number"),
        ("a,0.25", "line 7002 has 2 fields"),
        ("a,0.25,1.5,2", "line 7002 has 4 fields"),
        ("name,0,1", "line 7002 repeats the header"),
        ("\"a,0.25,1.5", "line 7002: a quote is never closed"),
    ] {
        let path = folder.file("t.csv", format!("name,0,1\n{rows}{fault}\n{rows}a,later,fault\n"));
        assert_fails(chunks_on(4, &path, &ReadOptions::default()), &[words]);
    }
}
