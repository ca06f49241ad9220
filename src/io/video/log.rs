//! What ffmpeg says on standard error, summed up in a fixed amount of memory.

/// The most bytes of a line that are kept.
const MAX_LINE_BYTES: usize = 400;
/// Messages about time stamps and reference frames, which intact clips cause too.
const HARMLESS: [&str; 3] = ["monotonically", "mmco: unref short failure", "exceeds max"];
/// The messages for a clip that was cut in an open group of pictures, whose first frames refer to ones before the cut.
const LOST_REFERENCE: [&str; 5] = [
    "Missing reference picture",
    "reference picture missing",
    "co located POCs unavailable",
    "Could not find ref with POC",
    "illegal short term buffer state",
];
const FAILED_FRAME: [&str; 3] = ["Error while decoding", "Decoding error", "Error submitting packet"];

#[derive(Default)]
pub struct FfmpegLog {
    line: Vec<u8>,
    /// The first line that reports a real error.
    first_error: Option<String>,
    pub failed_frames: usize,
    pub expects_lost_references: bool,
}

impl FfmpegLog {
    pub fn append(&mut self, bytes: &[u8]) {
        for part in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend(part.iter().take(MAX_LINE_BYTES - self.line.len()));
            if part.ends_with(b"\n") {
                self.end_line();
            }
        }
    }

    pub fn end_line(&mut self) {
        let line = String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| line.contains(phrase));
        self.failed_frames += usize::from(says(&FAILED_FRAME));
        if self.first_error.is_some() || says(&HARMLESS) || (self.expects_lost_references && says(&LOST_REFERENCE)) {
            return;
        }
        // Each component of ffmpeg starts its lines with its name and address, in brackets.
        let mut message = line.trim();
        while let Some((_, rest)) = message.strip_prefix('[').and_then(|signed| signed.split_once("] ")) {
            message = rest;
        }
        self.first_error = (!message.is_empty()).then(|| message.into());
    }

    pub fn has_error(&self) -> bool {
        self.first_error.is_some()
    }

    pub fn first_error(&self) -> &str {
        self.first_error.as_deref().unwrap_or("it gave no reason")
    }
}
