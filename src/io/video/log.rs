//! What ffmpeg says on standard error, summed up in a fixed amount of memory.

/// The most bytes of a line that are kept.
const LONGEST_LINE: usize = 400;
/// Remarks on time stamps and on the bookkeeping of references, which intact clips draw too.
const HARMLESS: [&str; 3] = ["monotonically", "mmco: unref short failure", "exceeds max"];
/// What a clip draws that was cut in an open group of pictures, whose first frames refer to ones before the cut.
const LOST_REFERENCE: [&str; 5] = [
    "Missing reference picture",
    "reference picture missing",
    "co located POCs unavailable",
    "Could not find ref with POC",
    "illegal short term buffer state",
];
const FAILED_FRAME: [&str; 3] = ["Error while decoding", "Decoding error", "Error submitting packet"];

#[derive(Default)]
pub struct Log {
    line: Vec<u8>,
    /// The first line that speaks of a fault.
    complaint: Option<String>,
    pub failed_frames: usize,
    pub expects_lost_references: bool,
}

impl Log {
    pub fn take_in(&mut self, bytes: &[u8]) {
        for part in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend(part.iter().take(LONGEST_LINE - self.line.len()));
            if part.ends_with(b"\n") {
                self.end_line();
            }
        }
    }

    pub fn end_line(&mut self) {
        let line = String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| line.contains(phrase));
        self.failed_frames += usize::from(says(&FAILED_FRAME));
        if self.complaint.is_some() || says(&HARMLESS) || (self.expects_lost_references && says(&LOST_REFERENCE)) {
            return;
        }
        // Each of ffmpeg's parts signs with its name and address.
        let mut message = line.trim();
        while let Some((_, rest)) = message.strip_prefix('[').and_then(|signed| signed.split_once("] ")) {
            message = rest;
        }
        self.complaint = (!message.is_empty()).then(|| message.into());
    }

    pub fn has_complaint(&self) -> bool {
        self.complaint.is_some()
    }

    pub fn complaint(&self) -> &str {
        self.complaint.as_deref().unwrap_or("it gave no reason")
    }
}
