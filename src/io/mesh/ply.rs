//! PLY, as scanners and editors write it. The crates for it refuse comments that aren't UTF-8, names with a
//! dot in them, and numbers such as `.5` or the `nan` of a missing normal.

use crate::io::dtype::{DType, NumberKind};

const AXES: [&str; 3] = ["x", "y", "z"];

struct PlyElement {
    name: String,
    count: usize,
    properties: Vec<PlyProperty>,
}

struct PlyProperty {
    /// Which coordinate of a vertex it is, if any.
    axis: Option<usize>,
    /// For a list, the type of its length.
    length: Option<DType>,
    dtype: DType,
    is_f32: bool,
}

/// What is left of the file.
struct PlyReader<'a> {
    rest: &'a [u8],
    line_end: u8,
    is_text: bool,
    big_endian: bool,
}

pub fn vertices(bytes: &[u8]) -> Result<Vec<f64>, String> {
    let rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let line_end = if matches!(rest, [_, _, _, b'\r', next, ..] if !b"\r\n".contains(next)) { b'\r' } else { b'\n' };
    let mut reader = PlyReader { rest, line_end, is_text: false, big_endian: false };
    let elements = reader.header()?;
    let mut vertices = Vec::new();
    // The faces are read too, as that shows a truncated file.
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        let (name, count) = (&element.name, element.count);
        if count > reader.rest.len() {
            return Err(format!("it is truncated: its header promises {count} of `{name}`"));
        }
        let has = |axis| element.properties.iter().any(|property| property.axis == Some(axis));
        let is_kept = name == "vertex" && count > 0;
        if is_kept && !(0..3).all(has) {
            return Err("vertices without plain x, y and z are not supported: export the mesh again".into());
        }
        for index in 1..=count {
            let position = if reader.is_text { reader.text_item(element) } else { reader.binary_item(element) };
            let position = position.ok_or_else(|| format!("`{name}` {index} of {count} is damaged or truncated"))?;
            if is_kept {
                vertices.extend(position);
            }
        }
    }
    Ok(vertices)
}

impl<'a> PlyReader<'a> {
    /// The next line that isn't blank.
    fn line(&mut self) -> Option<&'a [u8]> {
        while !self.rest.is_empty() {
            let end = self.rest.iter().position(|&byte| byte == self.line_end).map_or(self.rest.len(), |end| end + 1);
            let line = self.rest.split_off(..end)?.trim_ascii();
            if !line.is_empty() {
                return Some(line);
            }
        }
        None
    }

    fn header(&mut self) -> Result<Vec<PlyElement>, String> {
        if !self.line().is_some_and(|line| line.eq_ignore_ascii_case(b"ply")) {
            return Err("it doesn't start with `ply`, as a PLY file does".into());
        }
        let (mut elements, mut has_format) = (Vec::<PlyElement>::new(), false);
        loop {
            let line = self.line().ok_or("it is truncated: its header has no end")?;
            let line = String::from_utf8_lossy(line).to_lowercase();
            let unreadable = || format!("its PLY header can't be read at `{line:.60}`");
            match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
                ["end_header"] if has_format => return Ok(elements),
                ["format", format @ ("ascii" | "binary_little_endian" | "binary_big_endian"), ..] => {
                    (self.is_text, self.big_endian, has_format) = (format == "ascii", format.contains("big"), true);
                }
                ["format", format, ..] => {
                    return Err(format!(
                        "the PLY format `{format:.60}` is not supported: export it as ASCII or binary"
                    ));
                }
                ["element", name, count] if has_format => {
                    let count = count.parse().map_err(|_| unreadable())?;
                    elements.push(PlyElement { name: name.into(), count, properties: Vec::new() });
                }
                ["property", ref words @ ..] => {
                    let property = self.property(words).ok_or_else(unreadable)?;
                    elements.last_mut().ok_or_else(unreadable)?.properties.push(property);
                }
                ["comment" | "obj_info", ..] => {}
                // Old exporters sign their files with no keyword. Further down, it may be a property gone wrong.
                [word, ..] if elements.is_empty() && !matches!(word, "element" | "end_header") => {}
                _ => return Err(unreadable()),
            }
        }
    }

    fn property(&self, words: &[&str]) -> Option<PlyProperty> {
        let (length, kind, axis) = match *words {
            ["list", length, kind, _, ..] => (Some(self.dtype(length)?), kind, None),
            [kind, name] => (None, kind, AXES.iter().position(|axis| *axis == name)),
            [kind, _, ..] => (None, kind, None),
            _ => return None,
        };
        Some(PlyProperty { axis, length, dtype: self.dtype(kind)?, is_f32: matches!(kind, "float" | "float32") })
    }

    fn dtype(&self, name: &str) -> Option<DType> {
        let (kind, size) = match name {
            "char" | "int8" => (NumberKind::Signed, 1),
            "uchar" | "uint8" => (NumberKind::Unsigned, 1),
            "short" | "int16" => (NumberKind::Signed, 2),
            "ushort" | "uint16" => (NumberKind::Unsigned, 2),
            "int" | "int32" => (NumberKind::Signed, 4),
            "uint" | "uint32" => (NumberKind::Unsigned, 4),
            "int64" => (NumberKind::Signed, 8),
            "uint64" => (NumberKind::Unsigned, 8),
            "half" | "float16" => (NumberKind::Float, 2),
            "float" | "float32" => (NumberKind::Float, 4),
            "double" | "float64" => (NumberKind::Float, 8),
            _ => return None,
        };
        DType::new(kind, size, self.big_endian)
    }

    /// Reads one item of `element`, and gives its x, y and z, or zeros if it has none.
    fn text_item(&mut self, element: &PlyElement) -> Option<[f64; 3]> {
        let mut words = str::from_utf8(self.line()?).ok()?.split_ascii_whitespace();
        let mut position = [0.0; 3];
        for property in &element.properties {
            let word = words.next()?;
            match (property.length, property.axis) {
                (Some(_), _) => (0..word.parse::<usize>().ok()?).try_for_each(|_| words.next().map(drop))?,
                // Rounding to f32 gives a mesh the same values as text as it has in binary.
                (None, Some(axis)) if property.is_f32 => position[axis] = word.parse::<f32>().ok()?.into(),
                (None, Some(axis)) => position[axis] = word.parse().ok()?,
                (None, None) => {}
            }
        }
        Some(position)
    }

    fn binary_item(&mut self, element: &PlyElement) -> Option<[f64; 3]> {
        let mut position = [0.0; 3];
        for property in &element.properties {
            let count = property.length.map_or(Some(1.0), |dtype| self.number(dtype)).filter(|count| *count >= 0.0)?;
            match property.axis {
                Some(axis) => position[axis] = self.number(property.dtype)?,
                None => self.rest = self.rest.get((count as usize).saturating_mul(property.dtype.size)..)?,
            }
        }
        Some(position)
    }

    fn number(&mut self, dtype: DType) -> Option<f64> {
        dtype.floats(self.rest.split_off(..dtype.size)?).pop()
    }
}
