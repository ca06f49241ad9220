//! Text with italics, bold, subscripts and superscripts.
//!
//! Labels pass through plotters as plain strings, so a change of style is encoded as a character in the string: one of
//! the Unicode noncharacters from U+FDD0, which are reserved for a program's internal use. Each output format turns
//! them into its own markup.

/// The first of the characters that change the style. It switches back to ordinary text.
pub const RESET: char = '\u{fdd0}';

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    #[default]
    Base,
    Sub,
    Super,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RunStyle {
    pub italic: bool,
    pub bold: bool,
    pub level: Level,
}

impl RunStyle {
    fn code(self) -> char {
        let offset = u32::from(self.italic) + 2 * u32::from(self.bold) + 4 * self.level as u32;
        char::from_u32(u32::from(RESET) + offset).unwrap_or(RESET)
    }

    fn of(code: char) -> Option<Self> {
        let offset = u32::from(code).checked_sub(u32::from(RESET))?;
        let level = *[Level::Base, Level::Sub, Level::Super].get(offset as usize / 4)?;
        Some(Self { italic: offset & 1 > 0, bold: offset & 2 > 0, level })
    }
}

/// Text in one style.
pub type TextRun<'a> = (RunStyle, &'a str);

/// Splits the text into runs of one style. No run is empty.
pub fn runs(text: &str) -> Vec<TextRun<'_>> {
    let (mut runs, mut style, mut start) = (Vec::new(), RunStyle::default(), 0);
    if !text.is_ascii() {
        for (at, c) in text.char_indices() {
            if let Some(next) = RunStyle::of(c) {
                runs.push((style, &text[start..at]));
                (style, start) = (next, at + c.len_utf8());
            }
        }
    }
    runs.push((style, &text[start..]));
    runs.retain(|(_, text)| !text.is_empty());
    runs
}

/// Encodes runs as one string, which ends in the ordinary style: the inverse of [`runs`].
pub fn join<S: AsRef<str>>(runs: impl IntoIterator<Item = (RunStyle, S)>) -> String {
    let (mut text, mut current) = (String::new(), RunStyle::default());
    for (style, piece) in runs {
        text.extend((style != current).then(|| style.code()));
        text += piece.as_ref();
        current = style;
    }
    text.extend((current != RunStyle::default()).then_some(RESET));
    text
}

pub fn bold(text: &str) -> String {
    join(runs(text).into_iter().map(|(style, text)| (RunStyle { bold: true, ..style }, text)))
}

pub fn superscript(text: &str) -> String {
    join((!text.is_empty()).then_some((RunStyle { level: Level::Super, ..RunStyle::default() }, text)))
}

/// The text without markup, for terminals and CSV: `λ_max`, `x^2`.
pub fn plain(text: &str) -> String {
    let (mut out, mut level) = (String::new(), Level::Base);
    for (style, piece) in runs(text) {
        match style.level {
            Level::Sub if level != Level::Sub => out.push('_'),
            Level::Super if level != Level::Super => out.push('^'),
            _ => {}
        }
        out.extend(piece.chars().map(|c| if c.is_whitespace() { ' ' } else { c }));
        level = style.level;
    }
    out
}
