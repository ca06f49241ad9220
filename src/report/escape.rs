//! Users' text, kept as text in each format.

/// The text on one line, without what a terminal would obey or XML would refuse.
pub fn line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Most cells of a table are numbers, which no format treats specially.
fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

pub fn markdown(text: &str) -> String {
    if is_number(text) {
        return text.into();
    }
    let chars: Vec<char> = line(text).trim().chars().collect();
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
    let mut out = String::with_capacity(text.len());
    for c in line(text).chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', c]),
            // These would join the command before them, or a ligature.
            '[' | ']' | '*' | '`' => out.extend(['{', c, '}']),
            '-' | '\'' if out.ends_with(c) => out.extend(['{', '}', c]),
            '\\' => out += "\\textbackslash{}",
            '~' => out += "\\textasciitilde{}",
            '^' => out += "\\textasciicircum{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '|' => out += "\\textbar{}",
            '"' => out += "\\texttt{\\char34}",
            '±' => out += "$\\pm$",
            '×' => out += "$\\times$",
            '↑' => out += "$\\uparrow$",
            '↓' => out += "$\\downarrow$",
            '–' => out += "\\textendash{}",
            _ if c.is_ascii() || (('À'..='ÿ').contains(&c) && !"ÐÞðþ÷".contains(c)) => out.push(c),
            _ => out += &format!("\\anychar{{{:04X}}}", u32::from(c)),
        }
    }
    out
}

/// A folder's name as one segment of a relative link.
pub fn url(name: &str) -> String {
    let byte = |b: u8| {
        if b.is_ascii_alphanumeric() || b"-_.".contains(&b) { char::from(b).into() } else { format!("%{b:02X}") }
    };
    name.bytes().map(byte).collect()
}
