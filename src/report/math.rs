//! A parser for the subset of LaTeX mathematics that labels may hold between dollar signs.

use std::iter::Peekable;
use std::str::Chars;

use super::markup::{self, Level, RunStyle};
use super::symbols::{self, ACCENTS, FUNCTIONS};

/// Both spaces are non-breaking, so that a formula stays on one line.
const THIN_SPACE: char = '\u{202f}';
const SPACE: char = '\u{a0}';
const OPERATORS: &str = "=<>+−±×≤≥≠≈∼∝∈→";
/// The limit on nesting, which keeps the recursion from overflowing the stack.
const MAX_DEPTH: usize = 20;

/// The text with its formulas as markup. A formula that we can't read stays as it was typed.
pub fn typeset(text: &str) -> String {
    let piece = |(source, is_formula): (&str, bool)| match is_formula {
        true => formula(source).unwrap_or_else(|| format!("${source}$")),
        false => source.replace("\\$", "$"),
    };
    split(text).into_iter().map(piece).collect()
}

/// The formulas that [`typeset`] leaves as they were typed.
pub fn unreadable(text: &str) -> impl Iterator<Item = &str> {
    split(text).into_iter().filter(|&(source, is_formula)| is_formula && formula(source).is_none()).map(|piece| piece.0)
}

/// Splits the text into pieces, each with whether it is a formula. As in Markdown, "from $5 to $6" has no formula: the
/// first dollar sign must have no space after it, and the second no space before it and no digit after it.
fn split(text: &str) -> Vec<(&str, bool)> {
    let dollars: Vec<usize> =
        text.match_indices('$').map(|(at, _)| at).filter(|&at| !text[..at].ends_with('\\')).collect();
    let (mut pieces, mut start) = (Vec::new(), 0);
    for pair in dollars.windows(2) {
        let (open, close) = (pair[0], pair[1]);
        let source = &text[open + 1..close];
        let tight = !source.is_empty() && source.trim_matches(' ') == source;
        if open >= start && tight && !text[close + 1..].starts_with(|c: char| c.is_ascii_digit()) {
            pieces.extend([(&text[start..open], false), (source, true)]);
            start = close + 1;
        }
    }
    pieces.push((&text[start..], false));
    pieces
}

fn formula(source: &str) -> Option<String> {
    // In a double-quoted TOML string, the `\t` of `\theta` has become a tab. Such escapes are turned back into what was
    // typed.
    let escapes = [('\t', "\\t"), ('\n', "\\n"), ('\r', "\\r"), ('\u{8}', "\\b"), ('\u{c}', "\\f"), ('\u{1b}', "\\e")];
    let source = escapes.iter().fold(source.to_owned(), |source, &(control, typed)| source.replace(control, typed));
    let mut parser = Parser { source: source.chars().peekable(), out: Vec::new() };
    while parser.source.peek().is_some() {
        parser.atom(Mode { style: RunStyle { italic: true, ..RunStyle::default() }, in_text: false, depth: 0 })?;
    }
    Some(markup::join(parser.out.into_iter().map(|(style, c)| (style, c.to_string()))))
}

#[derive(Clone, Copy)]
struct Mode {
    /// The style of letters. Other characters are never italic.
    style: RunStyle,
    /// Whether the parser is inside `\text`, where spaces are kept.
    in_text: bool,
    depth: usize,
}

struct Parser<'a> {
    source: Peekable<Chars<'a>>,
    out: Vec<(RunStyle, char)>,
}

impl Parser<'_> {
    /// Reads one character, command or group.
    fn atom(&mut self, mode: Mode) -> Option<()> {
        let mode = Some(Mode { depth: mode.depth + 1, ..mode }).filter(|mode| mode.depth < MAX_DEPTH)?;
        let at = |level| Mode { style: RunStyle { level, ..mode.style }, ..mode };
        match self.source.next()? {
            '{' => {
                while self.source.next_if_eq(&'}').is_none() {
                    self.atom(mode)?;
                }
            }
            '}' | '&' | '#' | '%' => return None,
            '\\' => self.command(mode)?,
            ' ' if !mode.in_text => {}
            ' ' | '~' => self.push(SPACE, mode),
            c if mode.in_text => self.push(c, mode),
            '_' => self.argument(at(Level::Sub))?,
            '^' => self.argument(at(Level::Super))?,
            '-' => self.push('−', mode),
            '\'' => self.push('′', mode),
            c => self.push(c, mode),
        }
        Some(())
    }

    fn argument(&mut self, mode: Mode) -> Option<()> {
        while self.source.next_if_eq(&' ').is_some() {}
        self.atom(mode)
    }

    /// Reads an argument of `\frac` or `\sqrt`, and puts it in brackets if it is more than one symbol or number.
    fn operand(&mut self, mode: Mode) -> Option<()> {
        let start = self.out.len();
        self.argument(mode)?;
        let on_line: Vec<char> =
            self.out[start..].iter().filter(|(style, _)| style.level == mode.style.level).map(|c| c.1).collect();
        if on_line.len() > 1 && !on_line.iter().all(char::is_ascii_digit) {
            self.out.insert(start, (RunStyle { italic: false, ..mode.style }, '('));
            self.push(')', mode);
        }
        Some(())
    }

    fn command(&mut self, mode: Mode) -> Option<()> {
        let mut name: String = std::iter::from_fn(|| self.source.next_if(char::is_ascii_alphabetic)).collect();
        if name.is_empty() {
            name.push(self.source.next()?);
        }
        let styled = |italic, bold, in_text| Mode { style: RunStyle { italic, bold, ..mode.style }, in_text, ..mode };
        match name.as_str() {
            "left" | "right" | "!" => {}
            "," | ":" => self.push(THIN_SPACE, mode),
            ";" | " " | "quad" => self.push(SPACE, mode),
            "|" => self.push('‖', mode),
            "{" | "}" | "%" | "_" | "&" | "#" | "$" => self.push(name.chars().next()?, mode),
            "text" | "textrm" => self.argument(styled(false, false, true))?,
            "mathrm" | "operatorname" | "mathsf" => self.argument(styled(false, false, false))?,
            "mathit" => self.argument(styled(true, false, false))?,
            "mathbf" | "boldsymbol" | "bm" => self.argument(styled(false, true, false))?,
            "sqrt" => {
                self.push('√', mode);
                self.operand(mode)?;
            }
            "frac" => {
                self.operand(mode)?;
                self.push('/', mode);
                self.operand(mode)?;
            }
            _ if FUNCTIONS.contains(&name.as_str()) => {
                name.chars().for_each(|c| self.push(c, styled(false, mode.style.bold, true)));
                if self.source.peek().is_some_and(|c| !"(^_}".contains(*c)) {
                    self.push(THIN_SPACE, mode);
                }
            }
            _ => match ACCENTS.iter().find(|(known, _)| *known == name) {
                Some(&(_, accent)) => {
                    self.argument(mode)?;
                    self.out.push((self.out.last()?.0, accent));
                }
                None => self.push(symbols::by_name(&name)?, mode),
            },
        }
        Some(())
    }

    fn push(&mut self, c: char, mode: Mode) {
        let slanted = c.is_ascii_alphabetic() || ('α'..='ϵ').contains(&c);
        let style = RunStyle { italic: mode.style.italic && slanted, ..mode.style };
        // A binary operator gets a thin space on each side. A sign after a bracket or another operator is unary, and
        // gets none.
        let after_operand = self.out.last().is_some_and(|&(_, last)| !"([{".contains(last) && last != THIN_SPACE);
        if OPERATORS.contains(c) && after_operand && style.level == Level::Base && !mode.in_text {
            self.out.extend([THIN_SPACE, c, THIN_SPACE].map(|c| (style, c)));
        } else {
            self.out.push((style, c));
        }
    }
}
