//! Wavefront OBJ.

pub fn vertices(bytes: &[u8]) -> Result<Vec<f64>, String> {
    let (text, mut vertices) = (encoding_rs::UTF_8.decode(bytes).0, Vec::new());
    let mut lines = (1..).zip(text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r')));
    while let Some((number, line)) = lines.next() {
        let mut words: Vec<&str> = line.split_ascii_whitespace().collect();
        if words.first() != Some(&"v") {
            continue;
        }
        // A backslash continues the line.
        while words.pop_if(|word| *word == "\\").is_some() {
            words.extend(lines.next().unwrap_or_default().1.split_ascii_whitespace());
        }
        for axis in 1..=3 {
            let value = words.get(axis).and_then(|word| word.split('#').next()?.parse::<f64>().ok());
            vertices.push(value.ok_or_else(|| format!("line {number}: a vertex needs three numbers"))?);
        }
    }
    Ok(vertices)
}
