//! The bundled font, and the measuring and wrapping of text in it. plotters can't measure subscripts or wrap at words.

use std::sync::LazyLock;

use crate::report::escape;
use crate::report::markup::{self, Level};

pub const FAMILY: &str = "DejaVu Sans";
/// Replaces the middle of a truncated label. The markup character after the ellipsis distinguishes it from an ellipsis
/// in the user's text.
pub const CUT: &str = "…\u{fdd0}";

/// The size of a subscript or superscript, as a fraction of the font size.
const SCRIPT: f64 = 0.72;
pub const MAX_TITLE_LINES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Face {
    Regular,
    Bold,
    Italic,
}

impl Face {
    pub const ALL: [Self; 3] = [Self::Regular, Self::Bold, Self::Italic];

    pub fn file(self) -> &'static [u8] {
        match self {
            Self::Regular => dejavu::sans::regular(),
            Self::Bold => dejavu::sans::bold(),
            Self::Italic => dejavu::sans::oblique(),
        }
    }

    pub fn tables(self) -> &'static ttf_parser::Face<'static> {
        static PARSED: LazyLock<[ttf_parser::Face; 3]> = LazyLock::new(|| {
            Face::ALL.map(|face| ttf_parser::Face::parse(face.file(), 0).expect("the bundled fonts are sound"))
        });
        &PARSED[self as usize]
    }

    /// The width of `text` in ems, without kerning. A character that the font lacks counts as one em wide, as it
    /// usually is in a viewer's fallback font.
    fn width(self, text: &str) -> f64 {
        let tables = self.tables();
        let advance = |c| tables.glyph_hor_advance(tables.glyph_index(c)?);
        let total: f64 = text.chars().map(|c| f64::from(advance(c).unwrap_or(tables.units_per_em()))).sum();
        total / f64::from(tables.units_per_em())
    }
}

/// A piece of a line in one face and size. Its lengths are fractions of the line's font size.
pub struct Span<'a> {
    pub text: &'a str,
    pub face: Face,
    pub size: f64,
    /// The horizontal offset from the start of the line.
    pub start: f64,
    /// The horizontal offset from the end of the previous span.
    pub shift: f64,
    /// The height above the baseline.
    pub rise: f64,
}

impl Span<'_> {
    /// Whether the text holds a combining mark, such as the accent of `\hat`. Such a character has no width.
    pub fn has_combining_mark(&self) -> bool {
        self.text.chars().any(|c| self.face.width(c.encode_utf8(&mut [0; 4])) == 0.0)
    }
}

/// The spans of a line, and its width. A subscript and a superscript that follow each other are stacked.
pub fn spans(line: &str, bold: bool) -> (Vec<Span<'_>>, f64) {
    let (mut spans, mut level) = (Vec::new(), Level::Base);
    let (mut pen, mut base_end, mut width) = (0.0, 0.0, 0.0);
    for (style, text) in markup::runs(line) {
        let face = match (style.italic, style.bold || bold) {
            (true, _) => Face::Italic,
            (false, true) => Face::Bold,
            (false, false) => Face::Regular,
        };
        let (size, rise, start) = match style.level {
            Level::Base => (1.0, 0.0, width),
            Level::Sub => (SCRIPT, -0.23, if level == Level::Super { base_end } else { pen }),
            Level::Super => (SCRIPT, 0.42, if level == Level::Sub { base_end } else { pen }),
        };
        spans.push(Span { text, face, size, start, shift: start - pen, rise });
        pen = start + size * face.width(text);
        width = pen.max(width);
        level = style.level;
        if level == Level::Base {
            base_end = pen;
        }
    }
    (spans, width)
}

#[derive(Clone, Copy, Debug)]
pub struct Font {
    /// In ems.
    pub size: f64,
    pub bold: bool,
}

impl Font {
    pub const TEXT: Self = Self { size: 1.0, bold: false };
    pub const BOLD: Self = Self { size: 1.0, bold: true };

    /// The distance between baselines. It equals the line spacing of plotters' legends.
    pub fn line_height(self) -> f64 {
        1.25 * self.size
    }

    pub fn width(self, text: &str) -> f64 {
        self.size * spans(text, self.bold).1
    }

    pub fn widest<S: AsRef<str>>(self, texts: impl IntoIterator<Item = S>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// The height of the wrapped text.
    pub fn height(self, text: &str, width: f64) -> f64 {
        self.wrap(text, width).len() as f64 * self.line_height()
    }

    /// The text on one line, truncated in the middle if it is wider than `width`.
    pub fn fit(self, text: &str, width: f64) -> String {
        let (text, full) = (escape::line(text), self.width(text));
        if full <= width + 0.02 {
            return text;
        }
        let chars: Vec<char> = markup::plain(&text).chars().collect();
        let cut = |half: usize| {
            let [front, back] = [&chars[..half], &chars[chars.len() - half..]].map(String::from_iter);
            format!("{front}{CUT}{back}")
        };
        let most = (chars.len() as f64 * width / full / 2.0) as usize;
        (1..=most).rev().map(cut).find(|text| self.width(text) <= width).unwrap_or_else(|| CUT.into())
    }

    /// The text in lines of about equal length, none wider than `width`.
    pub fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let lines = self.fill_lines(text, width);
        if lines.len() < 2 {
            return lines;
        }
        let even = self.fill_lines(text, (self.width(text) / lines.len() as f64 + 2.5 * self.size).min(width));
        if even.len() == lines.len() && even.join(" ") == lines.join(" ") { even } else { lines }
    }

    /// Wraps like [`Self::wrap`], but truncates after `MAX_TITLE_LINES` lines, so that an axis title leaves room for
    /// its plot.
    pub fn wrap_title(self, text: &str, width: f64) -> Vec<String> {
        let mut lines = self.wrap(text, width);
        if lines.len() > MAX_TITLE_LINES {
            let rest = lines.split_off(MAX_TITLE_LINES - 1).join(" ");
            lines.push(self.fit(&rest, width));
        }
        lines
    }

    fn fill_lines(self, text: &str, width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        // The spaces around `=` are hidden from the split, so that `K = 5` stays on one line.
        for word in escape::line(text).replace(" = ", "\0=\0").split(' ').filter(|word| !word.is_empty()) {
            let word = word.replace('\0', " ");
            match lines.last_mut() {
                Some(line) if self.width(&format!("{line} {word}")) <= width + 0.02 => *line += &format!(" {word}"),
                _ => lines.extend(self.break_word(&word, width)),
            }
        }
        lines
    }

    /// A word that is too long breaks after `=` or `-`, unless it holds a formula.
    fn break_word(self, word: &str, width: f64) -> Vec<String> {
        let fits = |text: &str| self.width(text) <= width + 0.02;
        let breaks = word.rmatch_indices(['=', '-']).map(|(at, _)| word.split_at(at + 1));
        let mut breaks = breaks.filter(|(front, back)| fits(front) && !back.is_empty());
        match breaks.next().filter(|_| !fits(word) && !word.contains(markup::RESET)) {
            Some((front, back)) => vec![front.into(), self.fit(back.trim(), width)],
            None => vec![self.fit(word, width)],
        }
    }
}
