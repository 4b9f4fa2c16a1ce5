//! Picks warnings and errors out of what `yosys -q` prints.

use std::collections::HashSet;

/// Each warning once, with the indented lines that follow it.
pub fn warnings(output: &str) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut lines = output.lines().peekable();
    while let Some(line) = lines.next() {
        let Some((place, text)) = line.split_once("Warning: ") else { continue };
        // Yosys gives 0 where it knows no line.
        let place = place.replace(":0: ", ": ");
        let mut warning = format!("{place}Yosys: {text}");
        while let Some(more) = lines.next_if(|line| line.starts_with(' ')) {
            warning += &format!("\n{more}");
        }
        warnings.push(printable(&warning));
    }
    let mut seen = HashSet::new();
    warnings.retain(|warning| seen.insert(warning.clone()));
    warnings
}

/// Users' text may be in a message, and a terminal must not act on it.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', " ")
}

/// What stopped Yosys.
pub struct Diagnostic<'a> {
    /// Empty, like a `line` of 0, if Yosys gives none.
    pub file: &'a str,
    pub line: usize,
    pub text: &'a str,
}

impl<'a> Diagnostic<'a> {
    pub fn find(output: &'a str) -> Option<Self> {
        let (place, text) = output.lines().find_map(|line| line.split_once("ERROR: "))?;
        let (file, line) = place.trim_end_matches([':', ' ']).rsplit_once(':').unwrap_or_default();
        Some(Self { file, line: leading_number(line), text })
    }

    /// The name in quotes after `start`.
    pub fn name_after(&self, start: &str) -> Option<&'a str> {
        let rest = self.text.split_once(start)?.1.strip_prefix(" `")?;
        Some(rest.rsplit_once(['\'', '`'])?.0)
    }
}

/// The line in a position such as `12.3-14.8`, or 0.
pub fn leading_number(position: &str) -> usize {
    position.split(['.', '-']).next().and_then(|line| line.parse().ok()).unwrap_or(0)
}
