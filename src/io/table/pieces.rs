//! A table's text in pieces of whole lines, whose plain lines are parsed on all threads.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use memchr::{memchr_iter, memrchr};

use super::plain::{Plain, Samples};
use super::rows::{BLANKS, END};
use crate::io::limits::MEGABYTE;
use crate::io::parallel;
use crate::io::reader::Bytes;

/// The bytes of a piece, unless a line is longer.
const PIECE: usize = 1 << 16;
/// The most bytes that are read ahead.
const AHEAD: usize = 16 * MEGABYTE;

/// The text can be read as it is. Where a plain line comes next, its sample can be taken instead.
pub struct Pieces {
    cutter: Cutter,
    plain: Plain,
    ready: VecDeque<Piece>,
    /// The lines that are wanted next. Little more is read, so that nothing waits on a pipe without need.
    pub wanted: usize,
    /// Only the calling thread may wait on a pipe, since Ctrl-C ends no other thread's read.
    pub is_pipe: bool,
}

#[derive(Default)]
struct Piece {
    text: Vec<u8>,
    samples: Samples,
    /// The bytes and the samples that are done with.
    position: usize,
    taken: usize,
}

struct Cutter {
    text: Bytes,
    /// The start of a line, which came with the last piece.
    carried: Vec<u8>,
    longest_line: usize,
    /// It is reported when the lines before it have been.
    failure: Option<io::Error>,
    spare: Vec<Piece>,
}

impl Cutter {
    fn next(&mut self) -> Option<Piece> {
        let Piece { mut text, samples, .. } = self.spare.pop().unwrap_or_default();
        let mut length = self.carried.len();
        text.resize(text.len().max(length), 0);
        text[..length].copy_from_slice(&self.carried);
        let end = loop {
            text.resize(length + PIECE, 0);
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
        (end > 0).then_some(Piece { text, samples, position: 0, taken: 0 })
    }
}

impl Pieces {
    pub fn new(text: Bytes, plain: Plain, longest_line: usize) -> Self {
        let text = Box::new(text.chain(END));
        let cutter = Cutter { text, carried: Vec::new(), longest_line, failure: None, spare: Vec::new() };
        Self { cutter, plain, ready: VecDeque::new(), wanted: 1, is_pipe: false }
    }

    /// The piece that the text goes on in.
    fn current(&mut self) -> Option<&mut Piece> {
        self.cutter.spare.extend(self.ready.pop_front_if(|piece| piece.position == piece.text.len()));
        if self.ready.is_empty() {
            let is_pipe = self.is_pipe;
            let (Self { cutter, plain, wanted, .. }, mut lines, mut bytes) = (&mut *self, 0, 0);
            let pieces = std::iter::from_fn(|| {
                let piece = (lines < (*wanted).max(1) && bytes < AHEAD).then(|| cutter.next())??;
                lines += memchr_iter(b'\n', &piece.text).count();
                bytes += piece.text.len();
                Some(piece)
            });
            let parse = |mut piece: Piece| {
                if plain.delimiter == BLANKS {
                    piece.text.iter_mut().for_each(|byte| *byte = if *byte == b'\t' { b' ' } else { *byte });
                }
                plain.parse(&piece.text, &mut piece.samples);
                piece
            };
            self.ready = match is_pipe {
                true => parallel::map(Vec::from_iter(pieces).into_iter(), parse).into(),
                false => parallel::map(pieces, parse).into(),
            };
        }
        self.ready.front_mut()
    }

    /// Passes over the next line if it is plain, and gives its numbers and labels.
    pub fn take_sample(&mut self) -> Option<(&[f64], &mut [String])> {
        let Piece { samples: Samples { lines, values, labels }, position, taken, .. } = self.current()?;
        // A line that looked plain may have been read as a part of a quoted cell.
        *taken += lines[*taken..].iter().take_while(|line| line.start < *position).count();
        *position = lines.get(*taken).filter(|line| line.start == *position)?.end;
        let (dim, width) = (values.len() / lines.len(), labels.len() / lines.len());
        Some((&values[*taken * dim..][..dim], &mut labels[*taken * width..][..width]))
    }
}

impl BufRead for Pieces {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.current();
        match self.ready.front() {
            Some(piece) => Ok(&piece.text[piece.position..]),
            None => self.cutter.failure.take().map_or(Ok(&[]), Err),
        }
    }

    fn consume(&mut self, count: usize) {
        self.ready.iter_mut().take(1).for_each(|piece| piece.position += count);
    }
}

impl Read for Pieces {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
