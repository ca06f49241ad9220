//! A table's text in blocks of whole lines, which `FastParser` parses on all threads.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use memchr::{memchr_iter, memrchr};

use super::fast_path::{FastParser, ParsedLines};
use super::rows::{BLANKS, END_PADDING};
use crate::io::format::ByteStream;
use crate::io::limits::MEGABYTE;
use crate::io::parallel;

/// The bytes of a block, unless a line is longer.
const BLOCK_BYTES: usize = 1 << 16;
/// The most bytes that are read ahead.
const MAX_READ_AHEAD: usize = 16 * MEGABYTE;

/// Reads a table's text as any `BufRead` does. Where `FastParser` has parsed the next line already, `take_sample` gives
/// that line's numbers instead.
pub struct ParsingReader {
    splitter: BlockSplitter,
    parser: FastParser,
    ready: VecDeque<TextBlock>,
    /// The number of lines that the caller wants next. Little more is read, so that nothing waits on a pipe without
    /// need.
    pub wanted: usize,
    /// Only the calling thread may wait on a pipe, since Ctrl-C ends no other thread's read.
    pub is_pipe: bool,
}

#[derive(Default)]
struct TextBlock {
    text: Vec<u8>,
    samples: ParsedLines,
    /// The number of bytes of `text`, and of lines of `samples`, that have been consumed.
    position: usize,
    taken: usize,
}

struct BlockSplitter {
    text: ByteStream,
    /// The start of an unfinished line, which was read with the previous block.
    carried: Vec<u8>,
    longest_line: usize,
    /// A read error, which is reported only after the lines before it have been consumed.
    failure: Option<io::Error>,
    spare: Vec<TextBlock>,
}

impl BlockSplitter {
    fn next(&mut self) -> Option<TextBlock> {
        let TextBlock { mut text, samples, .. } = self.spare.pop().unwrap_or_default();
        let mut length = self.carried.len();
        text.resize(text.len().max(length), 0);
        text[..length].copy_from_slice(&self.carried);
        let end = loop {
            text.resize(length + BLOCK_BYTES, 0);
            let read = if self.failure.is_some() { return None } else { self.text.read(&mut text[length..]) };
            let start = length;
            length += read.map_err(|cause| self.failure = Some(cause)).ok()?;
            match memrchr(b'\n', &text[start..length]) {
                Some(last) => break start + last + 1,
                None if length == start || length > self.longest_line => break length,
                None => {}
            }
        };
        self.carried = text[end..length].to_vec();
        text.truncate(end);
        (end > 0).then_some(TextBlock { text, samples, position: 0, taken: 0 })
    }
}

impl ParsingReader {
    pub fn new(text: ByteStream, parser: FastParser, longest_line: usize) -> Self {
        let text = Box::new(text.chain(END_PADDING));
        let splitter = BlockSplitter { text, carried: Vec::new(), longest_line, failure: None, spare: Vec::new() };
        Self { splitter, parser, ready: VecDeque::new(), wanted: 1, is_pipe: false }
    }

    /// The block that holds the next unread byte. When none is left, more blocks are read and parsed.
    fn current(&mut self) -> Option<&mut TextBlock> {
        self.splitter.spare.extend(self.ready.pop_front_if(|block| block.position == block.text.len()));
        if self.ready.is_empty() {
            let is_pipe = self.is_pipe;
            let (Self { splitter, parser, wanted, .. }, mut lines, mut bytes) = (&mut *self, 0, 0);
            let blocks = std::iter::from_fn(|| {
                let block = (lines < (*wanted).max(1) && bytes < MAX_READ_AHEAD).then(|| splitter.next())??;
                lines += memchr_iter(b'\n', &block.text).count();
                bytes += block.text.len();
                Some(block)
            });
            let parse = |mut block: TextBlock| {
                if parser.delimiter == BLANKS {
                    block.text.iter_mut().for_each(|byte| *byte = if *byte == b'\t' { b' ' } else { *byte });
                }
                parser.parse(&block.text, &mut block.samples);
                block
            };
            self.ready = match is_pipe {
                true => parallel::map(Vec::from_iter(blocks).into_iter(), parse).into(),
                false => parallel::map(blocks, parse).into(),
            };
        }
        self.ready.front_mut()
    }

    /// Consumes the next line if `FastParser` has parsed it, and gives its numbers and labels.
    pub fn take_sample(&mut self) -> Option<(&[f64], &mut [String])> {
        let TextBlock { samples: ParsedLines { lines, values, labels }, position, taken, .. } = self.current()?;
        // A line that `FastParser` took for a sample may have been consumed as a part of a quoted cell.
        *taken += lines[*taken..].iter().take_while(|line| line.start < *position).count();
        *position = lines.get(*taken).filter(|line| line.start == *position)?.end;
        let (dim, width) = (values.len() / lines.len(), labels.len() / lines.len());
        Some((&values[*taken * dim..][..dim], &mut labels[*taken * width..][..width]))
    }
}

impl BufRead for ParsingReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.current();
        match self.ready.front() {
            Some(block) => Ok(&block.text[block.position..]),
            None => self.splitter.failure.take().map_or(Ok(&[]), Err),
        }
    }

    fn consume(&mut self, count: usize) {
        self.ready.iter_mut().take(1).for_each(|block| block.position += count);
    }
}

impl Read for ParsingReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
