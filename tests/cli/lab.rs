//! A scratch folder in which the command runs.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_grassbench");

// Parts of an experiment file.
pub const TOP: &str = "seed = 3\ntrials = 3\nk = [1, 2]\ncheckpoints = 3\n";
pub const TOY: &str = "[[dataset]]\nname = \"toy\"\nkind = \"gaussian\"\ndim = 8\nsamples = 200\n";
pub const RIGA: &str = "[[algorithm]]\nkind = \"riga\"\n";
pub const OJA: &str = "[[algorithm]]\nkind = \"oja\"\nalpha = [0.5, 5]\n";
pub const MINE: &str = "[[dataset]]\nname = \"mine\"\nkind = \"file\"\npath = \"x.csv\"\n";

pub type Row = BTreeMap<String, String>;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files under a folder that have this extension.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let all = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    all.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

/// A temporary folder, which is the working directory of the commands that a test runs.
pub struct Lab(tempfile::TempDir);

/// How a command ended, with its stdout and stderr.
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.stdin(Stdio::null()).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.out.contains(text) || self.err.contains(text), "no `{text}` in:\n{}{}", self.out, self.err);
        self
    }
}

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `e.toml`, made of these parts.
    pub fn with(parts: &[&str]) -> Self {
        let lab = Self::new();
        lab.write("e.toml", parts.concat());
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `x.csv`: 60 samples of 5 entries, with distinct variances and a mean far from zero.
    pub fn table(&self, shift: f64) {
        let entry = |i: u32, j: u32| (shift + f64::from(5 - j) * f64::from(i * i * (j + 1) + j).sin()).to_string();
        self.write(
            "x.csv",
            (0..60).map(|i| (0..5).map(|j| entry(i, j)).collect::<Vec<_>>().join(",") + "\n").collect::<String>(),
        );
    }

    /// A command that runs `program` in this folder, with `grassbench` on the path and `GRASSBENCH_DATA` unset.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("GRASSBENCH_DATA").env("PATH", path);
        command
    }

    /// Runs `grassbench` with these arguments, which are split at spaces.
    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.command(PROGRAM).args(arguments.split(' ')))
    }

    pub fn shell(&self, script: &str) -> Ran {
        Ran::of(self.command("bash").args(["-ec", script]))
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.rows(name).into_iter().map(|row| row[column].clone()).collect()
    }

    /// All cells of a table of numbers, row by row.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.rows(name).iter().flat_map(Row::values).map(|cell| cell.parse().unwrap()).collect()
    }
}

/// Starts a command with SIGINT at its default action, as in a terminal. A shell's background job, which these tests
/// may be, has the signal ignored, and its children would inherit that.
pub fn spawn_interruptible(command: &mut Command) -> Child {
    let reset = || {
        // SAFETY: `signal` takes no pointer.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: `reset` calls only `signal`, which is async-signal-safe.
    unsafe { command.pre_exec(reset) }.spawn().unwrap()
}

/// Sends SIGINT to a child, as Ctrl-C does, and returns its exit code. Fails if the child goes on for a minute.
#[track_caller]
pub fn interrupt(mut child: Child) -> Option<i32> {
    // SAFETY: `kill` takes no pointer, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
    let deadline = Instant::now() + Duration::from_secs(60);
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(10));
    }
    let status = child.try_wait().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    status.expect("the command did not stop after SIGINT").code()
}

#[track_caller]
pub fn assert_close(a: &[f64], b: &[f64], tolerance: f64) {
    assert!(!a.is_empty() && a.len() == b.len(), "{} values against {}", a.len(), b.len());
    a.iter().zip(b).for_each(|(a, b)| assert!((a - b).abs() <= tolerance, "{a} against {b}"));
}
