//! Escaping for each output format, so that a user's text stays text and our markup becomes that of the format.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::markup::{self, Level, RunStyle};
use super::symbols::{self, ACCENTS, LOWERED, RAISED};

/// The text with a space in place of each control character, and of each character that XML forbids.
pub fn line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Whether the text is only digits and points. Most cells of a table are, and they need no escaping.
fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

/// Escapes each run of the text, and wraps it in the HTML tags of its style. `bold` holds the delimiters of bold text.
fn tagged(text: &str, escape: impl Fn(&str) -> String, bold: [&str; 2]) -> String {
    let mut out = String::new();
    for runs in markup::runs(text).chunk_by(|a, b| a.0.bold == b.0.bold) {
        let [open, close] = if runs[0].0.bold { bold } else { ["", ""] };
        out += open;
        for &(style, piece) in runs {
            let tags = [(style.italic, "i"), (style.level == Level::Sub, "sub"), (style.level == Level::Super, "sup")];
            let tags = tags.into_iter().filter(|&(wanted, _)| wanted);
            out += &tags.fold(escape(piece), |inner, (_, tag)| format!("<{tag}>{inner}</{tag}>"));
        }
        out += close;
    }
    out
}

/// Plain text as the content of an XML or HTML element.
pub fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Text with our markup as the content of an HTML element.
pub fn html(text: &str) -> String {
    tagged(text, xml, ["<b>", "</b>"])
}

pub fn markdown(text: &str) -> String {
    if is_number(text) { text.into() } else { tagged(line(text).trim(), markdown_run, ["**", "**"]) }
}

fn markdown_run(text: &str) -> String {
    let chars: Vec<char> = text.chars().collect();
    let mut out = String::with_capacity(text.len());
    for (i, &c) in chars.iter().enumerate() {
        let (before, after) = (&chars[..i], chars.get(i + 1));
        let in_word = before.last().into_iter().chain(after).filter(|c| c.is_alphanumeric()).count() == 2;
        let starts_list = || before.iter().all(char::is_ascii_digit) && after == Some(&' ');
        match c {
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '&' => out += "&amp;",
            '_' if in_word => out.push(c),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' => out.extend(['\\', c]),
            '-' | '+' | '.' | ')' if starts_list() => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out
}

/// Defines the command that [`latex`] uses for characters that pdfLaTeX has no font for.
pub const LATEX_PREAMBLE: &str = "\\ifdefined\\Umathcode\\providecommand\\anychar[1]{\\char\"#1\\relax}\\else\\providecommand\\anychar[1]{[U+#1]}\\fi\n";

pub fn latex(text: &str) -> String {
    if is_number(text) {
        return text.into();
    }
    let (text, mut out) = (line(text), String::new());
    let runs: Vec<_> = markup::runs(&text).into_iter().flat_map(with_unicode_levels).collect();
    let levels: Vec<_> = runs.chunk_by(|a, b| a.0.level == b.0.level).collect();
    for (i, runs) in levels.iter().enumerate() {
        let styled = |(style, piece): &(RunStyle, String)| match style.bold {
            true => format!("{{\\bfseries\\boldmath {}}}", latex_run(piece, style.italic)),
            false => latex_run(piece, style.italic),
        };
        let inner: String = runs.iter().map(styled).collect();
        let stacked = levels.get(i + 1).is_some_and(|next| next[0].0.level == Level::Super);
        out += &match runs[0].0.level {
            Level::Base => inner,
            Level::Sub if stacked && runs.len() == 1 && runs[0].1.chars().count() == 1 => {
                format!("\\makebox[0pt][l]{{\\textsubscript{{{inner}}}}}")
            }
            Level::Sub => format!("\\textsubscript{{{inner}}}"),
            Level::Super => format!("\\textsuperscript{{{inner}}}"),
        };
    }
    out
}

/// Splits a run so that characters such as `₁` and `²` become ordinary characters in a subscript or superscript.
fn with_unicode_levels((style, text): markup::TextRun) -> Vec<(RunStyle, String)> {
    let mut runs: Vec<(RunStyle, String)> = Vec::new();
    for c in text.chars() {
        let moved = |(level, table)| Some((RunStyle { level, ..style }, symbols::translate(c, table)?));
        let levels = [(Level::Sub, LOWERED), (Level::Super, RAISED)];
        let (style, c) = levels.into_iter().filter(|_| !c.is_ascii()).find_map(moved).unwrap_or((style, c));
        match runs.last_mut() {
            Some((last, text)) if *last == style => text.push(c),
            _ => runs.push((style, c.into())),
        }
    }
    runs
}

fn latex_run(text: &str, italic: bool) -> String {
    let (mut out, mut chars) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(c) = chars.next() {
        let accent = ACCENTS.iter().find(|(_, accent)| chars.peek() == Some(accent));
        let symbol = match c {
            '−' => Some("-".into()),
            _ if c.is_ascii_alphabetic() && (italic || accent.is_some()) => Some(c.to_string()),
            _ if c.is_ascii() => None,
            _ => symbols::name_of(c).map(|name| format!("\\{name}")),
        };
        if let Some(symbol) = symbol {
            out += &match accent.and_then(|(name, _)| chars.next().map(|_| name)) {
                Some(accent) => format!("$\\{accent}{{{symbol}}}$"),
                None => format!("${symbol}$"),
            };
            continue;
        }
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', c]),
            // Without braces, these could be read as an argument of the preceding command, or form a ligature.
            '[' | ']' | '*' | '`' => out.extend(['{', c, '}']),
            '-' | '\'' if out.ends_with(c) => out.extend(['{', '}', c]),
            '\\' => out += "\\textbackslash{}",
            '~' => out += "\\textasciitilde{}",
            '^' => out += "\\textasciicircum{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '|' => out += "\\textbar{}",
            '"' => out += "\\texttt{\\char34}",
            '\u{a0}' => out.push('~'),
            '\u{202f}' => out += "\\,",
            '°' => out += "$^\\circ$",
            '–' => out += "\\textendash{}",
            _ if c.is_ascii() || (('À'..='ÿ').contains(&c) && !"ÐÞðþ÷".contains(c)) => out.push(c),
            _ => out += &format!("\\anychar{{{:04X}}}", u32::from(c)),
        }
    }
    out
}

/// A folder's name as one segment of a relative link.
pub fn url(name: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(name, RESERVED).to_string()
}
