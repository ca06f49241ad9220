//! A running `ffmpeg` or `ffprobe`, which can neither hang us, nor fill a disk, nor outlive us.

use std::ffi::OsString;
use std::io::{self, PipeReader, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use super::log::Log;
use crate::error::AtPath;
use crate::io::source::bad_file;
use crate::sys::process::GuardedChild;
use crate::sys::process::pipes::{self, BufferedPipe, Wakeup};
use crate::{Error, Result};

/// The most bytes of messages between two pieces of output. A program that writes more is going round in circles.
const FLOOD: usize = 16 << 20;
/// The most bytes of an answer that is read whole.
const LONGEST_ANSWER: u64 = 16 << 20;
const TICK: Duration = Duration::from_millis(250);

/// Reading this gives the program's standard output.
pub struct Program {
    name: &'static str,
    child: GuardedChild,
    output: PipeReader,
    messages: BufferedPipe,
    pub log: Log,
    /// How long it may give no output.
    pub patience: Duration,
}

/// The arguments that make a local file the input, which can't lead to any other sort of address.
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
    let (text, _) = Program::start("ffmpeg", ["-version".into()], file)?.answer(file)?;
    let text = String::from_utf8_lossy(&text);
    // A build from git has no release number, but its libraries always have one.
    let library =
        text.split_once("\nlibavutil").and_then(|(_, rest)| rest.split('.').next()?.trim().parse::<u32>().ok());
    Ok(OPTION.get_or_init(|| if library.is_none_or(|major| major >= 58) { "-fps_mode" } else { "-vsync" }))
}

impl Program {
    /// `file` is what errors name.
    pub fn start(name: &'static str, args: impl IntoIterator<Item = OsString>, file: &Path) -> Result<Self> {
        let ((output, output_end), (messages, messages_end)) = (io::pipe().at(file)?, io::pipe().at(file)?);
        pipes::enlarge(&output);
        let messages = BufferedPipe::new(messages).at(file)?;
        let mut command = Command::new(name);
        command.args(args).env_remove("FFREPORT").env("AV_LOG_FORCE_NOCOLOR", "1");
        command.stdin(Stdio::null()).stdout(output_end).stderr(messages_end);
        let child = GuardedChild::spawn(command).map_err(|cause| not_started(name, file, cause))?;
        let patience = Duration::from_secs(120);
        Ok(Self { name, child, output, messages, log: Log::default(), patience })
    }

    /// All of a short output, and what was said beside it.
    pub fn answer(mut self, file: &Path) -> Result<(Vec<u8>, Log)> {
        let mut bytes = Vec::new();
        self.by_ref().take(LONGEST_ANSWER).read_to_end(&mut bytes).at(file)?;
        if bytes.len() as u64 == LONGEST_ANSWER {
            return Err(self.stuck("doesn't stop answering")).at(file);
        }
        self.finish().at(file)?;
        Ok((bytes, std::mem::take(&mut self.log)))
    }

    /// Takes its last messages and waits for its end. Call it when its output has ended.
    pub fn finish(&mut self) -> io::Result<ExitStatus> {
        self.wait(false)?;
        self.log.end_line();
        self.child.wait()
    }

    /// Takes in messages until there is output or, if that isn't wanted, until they end.
    fn wait(&mut self, for_output: bool) -> io::Result<()> {
        // Ticks are counted, and no clock is read, so that time spent suspended doesn't count.
        let (mut idle, mut said) = (Duration::ZERO, 0);
        while for_output || self.messages.if_open().is_some() {
            let wakeup = pipes::poll(None, for_output.then_some(&self.output), &mut self.messages, TICK);
            said += self.messages.bytes.len();
            self.log.take_in(&std::mem::take(&mut self.messages.bytes));
            match wakeup {
                Wakeup::Ready => break,
                Wakeup::Timeout => idle += TICK,
                Wakeup::Stderr => {}
            }
            if said > FLOOD {
                return Err(self.stuck(&format!("repeats itself without end ({})", self.log.complaint())));
            }
            if idle > self.patience {
                return Err(self.stuck(&format!("gave nothing for {} seconds", self.patience.as_secs())));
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

impl Read for Program {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait(true)?;
        self.output.read(bytes)
    }
}
