//! Every parser is fed mutations of small files, in a process of its own with caps on memory, disk and time.
//!
//! To add a seed, put a small file into `tests/seeds`. `FUZZ_ROUNDS` sets the mutations of each.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::seed;
use crate::sys::os::{Ulimit, kill_self_after};
use crate::test_support::*;

/// Names the folder that the capped process writes its cases to.
const CAPPED: &str = "FUZZ_FOLDER";
const MEMORY: u64 = 256 << 20;
const SECONDS: u32 = 60;
/// The HDF5 library and ffmpeg parse these.
const NOT_OURS: [&str; 6] = ["h5", "h5ad", "mkv", "mp4", "md", "json"];

const NUMBERS: [&str; 9] =
    ["0", "-1", "7", "65536", "40000000", "2147483647", "4294967296", "18446744073709551615", "1e999"];
const WORDS: [u32; 8] = [0, 1, 255, 0xffff, 0x0100_0000, 0x7fff_ffff, 0x8000_0000, u32::MAX];

fn seeds() -> Vec<PathBuf> {
    let folders = ["tests/seeds", "tests/cases"].map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let files = folders
        .iter()
        .flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name())
        .map(|entry| entry.unwrap().into_path());
    let is_ours = |file: &PathBuf| {
        let bytes = std::fs::read(file).unwrap_or_default();
        let is_listed = NOT_OURS.iter().any(|extension| file.extension().is_some_and(|own| own == *extension));
        (1..10_000).contains(&bytes.len()) && !is_listed && !bytes.starts_with(b"\x89HDF")
    };
    files.filter(is_ours).collect()
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut impl Rng) {
    let length = bytes.len();
    // Headers and footers have the most to go wrong.
    let at = match rng.random_range(0..4) {
        0 => rng.random_range(0..length.min(256)),
        1 => length - 1 - rng.random_range(0..length.min(256)),
        _ => rng.random_range(0..length),
    };
    let end = length.min(at + rng.random_range(1..40));
    match rng.random_range(0..8) {
        0 => bytes[at] = rng.random(),
        1 => bytes[at] ^= 1 << rng.random_range(0..8),
        2 | 3 => {
            let word = *WORDS.choose(rng).unwrap();
            let word = if rng.random() { word.to_le_bytes() } else { word.to_be_bytes() };
            bytes[at & !1..].iter_mut().zip(word).for_each(|(byte, new)| *byte = new);
        }
        4 => {
            let start = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
            let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..start + digits, NUMBERS.choose(rng).unwrap().bytes());
        }
        5 => bytes.truncate(at.max(1)),
        6 => drop(bytes.drain(at.max(1)..end)),
        _ => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
    }
}

/// Reads the first samples in every form that the file offers.
fn read_start(path: &Path, options: ReadOptions) -> Result<()> {
    let source = crate::io::open(path, &ReadOptions { range: Some([0, 20]), label_text: true, ..options })?;
    for chunk in source.scan()?.take(2) {
        let chunk = chunk?;
        assert_eq!(chunk.values.len(), chunk.ids.len() * source.info().dim);
    }
    match source.info().nonzeros {
        Some(_) => source.scan_sparse()?.try_for_each(|chunk| chunk.map(drop)),
        None => Ok(()),
    }
}

/// The options worth trying: the plain ones, and each variable that a refusal lists.
fn choices(seed: &Path) -> Vec<String> {
    let mut choices = vec![String::new(), String::new(), "--columns".into()];
    let Err(refusal) = read_start(seed, ReadOptions::default()) else { return choices };
    let refusal = refusal.to_string();
    let names: Vec<&str> = refusal.split('`').skip(1).step_by(2).filter(|name| *name != "variable").collect();
    for name in &names {
        choices.extend([format!("--variable={name}"), format!("--variable={} --labels={name}", names[0])]);
    }
    choices
}

fn fuzz(folder: &Path) {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let used = status.split("VmData:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok());
    Ulimit::Data.set(1024 * used.unwrap() + MEMORY);
    Ulimit::FileSize.set(MEMORY);
    let rounds: usize = std::env::var("FUZZ_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    for seed in seeds() {
        let name = seed.file_name().unwrap().to_str().unwrap();
        let (original, choices, path) = (std::fs::read(&seed).unwrap(), choices(&seed), folder.join(name));
        let mut rng = seed::rng(0, name);
        for round in 0..rounds {
            let (mut bytes, options) = (original.clone(), choices.choose(&mut rng).unwrap());
            (0..rng.random_range(1..4)).for_each(|_| mutate(&mut bytes, &mut rng));
            std::fs::write(&path, bytes).unwrap();
            std::fs::write(folder.join("last"), format!("{} {options} (round {round})", path.display())).unwrap();
            kill_self_after(SECONDS);
            if let Err(error) = read_start(&path, flags(options.split(' '))) {
                assert!(error.to_string().contains(name), "the error doesn't name the file: {error}");
            }
        }
    }
}

#[test]
fn no_parser_panics_hangs_or_takes_much_memory() {
    if let Some(folder) = std::env::var_os(CAPPED) {
        return fuzz(Path::new(&folder));
    }
    let (folder, test) = (Folder::new(), std::thread::current().name().unwrap().to_owned());
    let mut capped = Command::new(std::env::current_exe().unwrap());
    let output = capped.args(["--exact", &test, "--nocapture"]).env(CAPPED, folder.path()).output().unwrap();
    let last = std::fs::read_to_string(folder.path().join("last")).expect("no case was tried");
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        panic!("{} on {last}, which is kept in {}:\n{said}", output.status, folder.0.keep().display());
    }
}
