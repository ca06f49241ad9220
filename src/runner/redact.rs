//! Removes this machine's absolute paths from the messages that are stored with results.

use std::path::Path;

use crate::config::paths;

/// Prefixes of absolute paths, each with the text that replaces it.
pub struct Redactor(Vec<(String, &'static str)>);

impl Redactor {
    pub fn new(experiment: &Path, data: &Path) -> Self {
        let home = std::env::home_dir().unwrap_or_default();
        let mut prefixes = Vec::new();
        for (folder, replacement) in
            [(experiment, ""), (Path::new("."), ""), (data, "$GRASSBENCH_DATA/"), (&home, "~/")]
        {
            let forms = std::path::absolute(folder).into_iter().chain([paths::resolved(folder)]);
            let below_root = forms.filter(|path| path.parent().is_some());
            prefixes.extend(below_root.map(|path| (path.join("").to_string_lossy().into_owned(), replacement)));
        }
        Self(prefixes)
    }

    pub fn apply(&self, text: &mut String) {
        for (prefix, replacement) in &self.0 {
            let mut from = 0;
            while let Some(at) = text[from..].find(prefix).map(|at| from + at) {
                // Skip a match in the middle of a path: `/tmp/` is not a prefix of `/var/tmp/x`.
                if text[..at].ends_with(|c: char| c.is_alphanumeric() || "._-~".contains(c)) {
                    from = at + 1;
                } else {
                    text.replace_range(at..at + prefix.len(), replacement);
                    from = at + replacement.len();
                }
            }
        }
    }
}
