//! A running `ffmpeg` or `ffprobe`, which can neither hang us, nor fill a disk, nor outlive us.

use std::ffi::OsString;
use std::io::{self, PipeReader, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use super::log::FfmpegLog;
use crate::error::AtPath;
use crate::io::source::bad_file;
use crate::sys::process::GuardedChild;
use crate::sys::process::pipes::{self, BufferedPipe, Wakeup};
use crate::{Error, Result};

/// The most bytes on stderr between two reads of stdout. A program that writes more is stuck in a loop.
const MAX_STDERR_BYTES: usize = 16 << 20;
/// The most bytes of stdout that `run_to_end` accepts.
const MAX_OUTPUT_BYTES: u64 = 16 << 20;
const TICK: Duration = Duration::from_millis(250);

/// Reading this gives the program's standard output.
pub struct FfmpegProcess {
    name: &'static str,
    child: GuardedChild,
    stdout: PipeReader,
    stderr: BufferedPipe,
    pub log: FfmpegLog,
    /// How long the program may write nothing to stdout.
    pub timeout: Duration,
}

/// The arguments that make a local file the input. No other protocol is allowed, so a playlist can't reach the network.
pub fn input(file: &Path) -> [OsString; 6] {
    let mut address = OsString::from("file:");
    address.push(file);
    ["-v".into(), "repeat+error".into(), "-protocol_whitelist".into(), "file".into(), "-i".into(), address]
}

pub fn not_started(name: &str, file: &Path, cause: io::Error) -> Error {
    let advice = "install ffmpeg (apt install ffmpeg, dnf install ffmpeg or brew install ffmpeg)";
    match cause.kind() {
        io::ErrorKind::NotFound => bad_file(file, format!("video needs `{name}`, which is not on the PATH: {advice}")),
        _ => Error::in_file(file, format!("`{name}` could not be started: {cause}"), cause.raw_os_error()),
    }
}

/// The option that keeps frames as they are timed. `-vsync` gained its new name in ffmpeg 5.1, and later lost the old.
pub fn timing_option(file: &Path) -> Result<&'static str> {
    static OPTION: OnceLock<&str> = OnceLock::new();
    if let Some(option) = OPTION.get() {
        return Ok(option);
    }
    let (text, _) = FfmpegProcess::start("ffmpeg", ["-version".into()], file)?.run_to_end(file)?;
    let text = String::from_utf8_lossy(&text);
    // A build from git has no release number, but its libraries always have one.
    let library =
        text.split_once("\nlibavutil").and_then(|(_, rest)| rest.split('.').next()?.trim().parse::<u32>().ok());
    Ok(OPTION.get_or_init(|| if library.is_none_or(|major| major >= 58) { "-fps_mode" } else { "-vsync" }))
}

impl FfmpegProcess {
    /// `file` is what errors name.
    pub fn start(name: &'static str, args: impl IntoIterator<Item = OsString>, file: &Path) -> Result<Self> {
        let ((stdout, stdout_end), (stderr, stderr_end)) = (io::pipe().at(file)?, io::pipe().at(file)?);
        pipes::enlarge(&stdout);
        let stderr = BufferedPipe::new(stderr).at(file)?;
        let mut command = Command::new(name);
        command.args(args).env_remove("FFREPORT").env("AV_LOG_FORCE_NOCOLOR", "1");
        command.stdin(Stdio::null()).stdout(stdout_end).stderr(stderr_end);
        let child = GuardedChild::spawn(command).map_err(|cause| not_started(name, file, cause))?;
        let timeout = Duration::from_secs(120);
        Ok(Self { name, child, stdout, stderr, log: FfmpegLog::default(), timeout })
    }

    /// Runs the program to its end, and gives its stdout and its log.
    pub fn run_to_end(mut self, file: &Path) -> Result<(Vec<u8>, FfmpegLog)> {
        let mut bytes = Vec::new();
        self.by_ref().take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes).at(file)?;
        if bytes.len() as u64 == MAX_OUTPUT_BYTES {
            return Err(self.stuck("doesn't stop answering")).at(file);
        }
        self.finish().at(file)?;
        Ok((bytes, std::mem::take(&mut self.log)))
    }

    /// Reads the rest of stderr, and waits for the program to exit. Call this after stdout has ended.
    pub fn finish(&mut self) -> io::Result<ExitStatus> {
        self.wait(false)?;
        self.log.end_line();
        self.child.wait()
    }

    /// Adds stderr to the log until stdout can be read or, without `for_output`, until stderr ends.
    fn wait(&mut self, for_output: bool) -> io::Result<()> {
        // Ticks are counted, and no clock is read, so that time spent suspended doesn't count.
        let (mut idle, mut stderr_bytes) = (Duration::ZERO, 0);
        while for_output || self.stderr.if_open().is_some() {
            let wakeup = pipes::poll(None, for_output.then_some(&self.stdout), &mut self.stderr, TICK);
            stderr_bytes += self.stderr.bytes.len();
            self.log.append(&std::mem::take(&mut self.stderr.bytes));
            match wakeup {
                Wakeup::Ready => break,
                Wakeup::Timeout => idle += TICK,
                Wakeup::Stderr => {}
            }
            if stderr_bytes > MAX_STDERR_BYTES {
                return Err(self.stuck(&format!("repeats itself without end ({})", self.log.first_error())));
            }
            if idle > self.timeout {
                return Err(self.stuck(&format!("gave nothing for {} seconds", self.timeout.as_secs())));
            }
        }
        Ok(())
    }

    fn stuck(&self, how: &str) -> io::Error {
        io::Error::other(format!(
            "{} {how}, so it was stopped: encode the video again, or try another ffmpeg",
            self.name
        ))
    }
}

impl Read for FfmpegProcess {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait(true)?;
        self.stdout.read(bytes)
    }
}
