//! Text as people save it, turned into UTF-8 with Unix line ends.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::refuse;
use crate::Result;
use crate::error::AtPath;

const BLOCK: u64 = 1 << 16;

/// The encoding of a text that starts with `head`, or why it has none that can be read.
fn detect(head: &[u8], declared: Option<&str>) -> Result<&'static Encoding, &'static str> {
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err("it is UTF-32 text, which is not supported: save it as UTF-8");
    }
    let declared = declared.and_then(|name| Encoding::for_label(name.as_bytes()));
    if let Some(encoding) = Encoding::for_bom(head).map(|(encoding, _)| encoding).or(declared) {
        return Ok(encoding);
    }
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let wide = |first: usize| zeros(first) > head.len() / 3 && zeros(1 - first) <= head.len() / 50;
    let controls = head.iter().filter(|&&byte| byte < 32 && !byte.is_ascii_whitespace()).count();
    match std::str::from_utf8(head) {
        _ if wide(1) => Ok(UTF_16LE),
        _ if wide(0) => Ok(UTF_16BE),
        _ if controls > 2 + head.len() / 16 => {
            Err("it is neither text nor in a format that is read, and so is not supported")
        }
        Err(error) if error.error_len().is_some() || (head.len() as u64) < BLOCK => Ok(WINDOWS_1252),
        _ => Ok(UTF_8),
    }
}

/// The text that a file starts with, for telling its format. Empty if it is no text.
pub fn start_of(head: &[u8]) -> String {
    detect(head, None).map(|encoding| encoding.decode(head).0.replace('\r', "\n")).unwrap_or_default()
}

/// Reads text in any encoding as UTF-8 with Unix line ends.
pub struct Utf8Reader {
    pub encoding: &'static Encoding,
    inner: Box<dyn Read + Send>,
    /// None after the end of the input.
    decoder: Option<Decoder>,
    /// A block of the input, the same block decoded, and the range of `text` that has not been read yet.
    raw: Vec<u8>,
    text: Vec<u8>,
    ready: Range<usize>,
    after_cr: bool,
}

impl Utf8Reader {
    pub fn new(mut inner: Box<dyn Read + Send>, name: &Path, declared: Option<&str>) -> Result<Self> {
        let mut head = Vec::new();
        inner.by_ref().take(BLOCK).read_to_end(&mut head).at(name)?;
        let encoding = detect(&head, declared).at(name)?;
        let inner = Box::new(io::Cursor::new(head).chain(inner));
        Ok(Self {
            encoding,
            inner,
            decoder: Some(encoding.new_decoder()),
            raw: vec![0; BLOCK as usize],
            text: vec![0; 3 * BLOCK as usize + 16],
            ready: 0..0,
            after_cr: false,
        })
    }
}

impl Read for Utf8Reader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let length = fill(&mut self.inner, &mut self.raw)?;
            let last = length < self.raw.len();
            let (_, _, written, _) = decoder.decode_to_utf8(&self.raw[..length], &mut self.text, last);
            self.ready = 0..normalise_line_ends(&mut self.text[..written], &mut self.after_cr);
            self.decoder.take_if(|_| last);
        }
        let count = (&self.text[self.ready.clone()]).read(out)?;
        self.ready.start += count;
        Ok(count)
    }
}

/// Reads until the buffer is full or the input ends, and gives how many bytes that was.
fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut length = 0;
    while length < buffer.len() {
        match input.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(count) => length += count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(length)
}

/// Turns CR and CRLF into LF, and gives the new length. `after_cr` carries a CR over to the next block.
fn normalise_line_ends(text: &mut [u8], after_cr: &mut bool) -> usize {
    let (mut from, mut length) = (0, 0);
    while from < text.len() {
        from += usize::from(std::mem::take(after_cr) && text[from] == b'\n');
        let found = memchr::memchr(b'\r', &text[from..]);
        let end = found.map_or(text.len(), |at| from + at + 1);
        if found.is_some() {
            (text[end - 1], *after_cr) = (b'\n', true);
        }
        if length < from {
            text.copy_within(from..end, length);
        }
        (from, length) = (end, length + end - from);
    }
    length
}

/// A small text file in UTF-8, UTF-16 or Windows-1252, with any line ends.
///
/// Nothing in a file says which legacy code page it is in, so a warning names the line where that was assumed.
pub fn read_text(path: &Path) -> Result<String> {
    const LIMIT: u64 = 64 << 20;
    let mut bytes = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(LIMIT + 1).read_to_end(&mut bytes)).at(path)?;
    if bytes.len() as u64 > LIMIT {
        refuse!(path, "it is above the limit of {} MB for a text file", LIMIT >> 20);
    }
    let text = match detect(&bytes, None).at(path)? {
        wide if wide == UTF_16LE || wide == UTF_16BE => wide.decode(&bytes).0.into_owned(),
        _ => decode_mixed(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes), path),
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// UTF-8, with any other bytes taken as Windows-1252.
fn decode_mixed(bytes: &[u8], path: &Path) -> String {
    if let Err(error) = std::str::from_utf8(bytes) {
        let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        let advice = "is not UTF-8, and was read as Windows-1252: if letters look wrong, save the file as UTF-8";
        // A warning that can't be shown is no reason to stop.
        let _ = writeln!(io::stderr(), "warning: {}: line {line} {advice}", path.display());
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|part| [part.valid().into(), legacy(part.invalid())]).collect()
}
