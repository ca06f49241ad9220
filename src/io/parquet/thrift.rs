//! Thrift's compact protocol, in which the footer and the page headers are written. Nothing here allocates.

/// Structures nest no deeper than this.
const MAX_DEPTH: usize = 16;

/// The types of values. A field's truth is in its type.
pub const FALSE: u8 = 2;
pub const LIST: u8 = 9;
const STRUCTURE: u8 = 12;

/// The bytes that are still to be read. Every method gives None if they are cut short, or not of the type asked for.
pub struct Thrift<'a>(pub &'a [u8]);

impl<'a> Thrift<'a> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn bytes(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }

    /// Seven bits a byte, the lowest first.
    pub fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Some(number);
            }
        }
        None
    }

    /// An integer that must not be negative.
    pub fn count(&mut self, kind: u8) -> Option<u64> {
        self.unsigned().filter(|zigzag| matches!(kind, 4..=6) && zigzag & 1 == 0).map(|zigzag| zigzag >> 1)
    }

    /// Shows `read` the number and the type of each field of a structure. It must read or skip the value.
    pub fn fields(&mut self, mut read: impl FnMut(&mut Self, u64, u8) -> Option<()>) -> Option<()> {
        let mut field = 0_u64;
        loop {
            let head = self.byte()?;
            if head & 15 == 0 {
                return Some(());
            }
            field = if head >> 4 == 0 { self.count(4)? } else { field.checked_add((head >> 4).into())? };
            read(self, field, head & 15)?;
        }
    }

    /// Shows `read` the type of each item of a list.
    pub fn items(&mut self, mut read: impl FnMut(&mut Self, u8) -> Option<()>) -> Option<()> {
        let head = self.byte()?;
        let count = if head >> 4 == 15 { self.unsigned()? } else { (head >> 4).into() };
        (0..count).try_for_each(|_| read(self, head & 15))
    }

    /// Passes over the value of a field.
    pub fn skip(&mut self, kind: u8) -> Option<()> {
        self.skip_field(kind, 0)
    }

    /// The same, and gives its bytes.
    pub fn raw(&mut self, kind: u8) -> Option<&'a [u8]> {
        let before = self.0;
        self.skip(kind).map(|()| &before[..before.len() - self.0.len()])
    }

    fn skip_field(&mut self, kind: u8, depth: usize) -> Option<()> {
        if kind <= FALSE { Some(()) } else { self.skip_item(kind, depth) }
    }

    fn skip_item(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > MAX_DEPTH => None,
            1..=3 => self.bytes(1).map(drop),
            4..=6 => self.unsigned().map(drop),
            7 => self.bytes(8).map(drop),
            8 => self.unsigned().and_then(|length| self.bytes(length)).map(drop),
            LIST | 10 => self.items(|rest, kind| rest.skip_item(kind, depth + 1)),
            STRUCTURE => self.fields(|rest, _, kind| rest.skip_field(kind, depth + 1)),
            _ => None,
        }
    }
}
