//! Indented lines of source text.

const LINE_WIDTH: usize = 100;
pub const WAIVER_START: &str = "// verilator lint_off UNOPTFLAT";
const WAIVER_END: &str = "// verilator lint_on UNOPTFLAT";

#[derive(Default)]
pub struct Text {
    buffer: String,
    depth: usize,
    is_waiving: bool,
}

/// The range in a declaration, and a space; nothing for one bit.
pub fn range(width: u32) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

impl Text {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.buffer.extend(std::iter::repeat_n("    ", self.depth));
        self.buffer += line.as_ref().trim_end();
        self.buffer.push('\n');
    }

    /// Says whether the lines from here on are on a combinational loop that is meant.
    pub fn waive_loops(&mut self, is_waiving: bool) {
        if std::mem::replace(&mut self.is_waiving, is_waiving) == is_waiving {
            return;
        }
        match self.buffer.trim_end().strip_suffix(WAIVER_END).filter(|_| is_waiving) {
            // The waiver that has just ended goes on.
            Some(before) => {
                let had_gap = self.buffer.ends_with("\n\n");
                self.buffer.truncate(before.trim_end_matches(' ').len());
                if had_gap {
                    self.gap();
                }
            }
            None => self.line(if is_waiving { WAIVER_START } else { WAIVER_END }),
        }
    }

    /// Whether `line` would stay within the margin.
    pub fn fits(&self, line: &str) -> bool {
        4 * self.depth + line.len() <= LINE_WIDTH
    }

    /// A line, broken where it is too long at the spaces inside the fewest parentheses.
    pub fn wrapped(&mut self, line: impl AsRef<str>) {
        let mut rest = line.as_ref();
        let mut lead = "";
        loop {
            let room = LINE_WIDTH.saturating_sub(4 * self.depth + lead.len()).max(LINE_WIDTH / 2);
            let mut nesting = 0;
            let mut best = None;
            for (at, byte) in rest.bytes().enumerate().take(room + 1) {
                nesting += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
                if byte == b' ' && at > room / 3 && best.is_none_or(|(least, _)| nesting <= least) {
                    best = Some((nesting, at));
                }
            }
            let Some((_, at)) = best.filter(|_| rest.len() > room) else { break };
            self.line(format!("{lead}{}", &rest[..at]));
            (rest, lead) = (&rest[at + 1..], "    ");
        }
        self.line(format!("{lead}{rest}"));
    }

    /// Separates what follows from what came before.
    pub fn gap(&mut self) {
        if !self.buffer.ends_with("\n\n") && self.buffer != "\n" {
            self.buffer.push('\n');
        }
    }

    /// Prose from a doc comment. It can neither end the comment nor pass for a tool's directive.
    pub fn comment(&mut self, prose: &str) {
        for line in prose.split(['\n', '\r']).filter(|line| !line.starts_with("```")) {
            let words = line.trim_start().to_lowercase();
            let tools = ["verilator", "synopsys", "synthesis ", "pragma", "cadence", "ambit"];
            let guard = if tools.iter().any(|tool| words.starts_with(tool)) { "- " } else { "" };
            let printable = line.replace(char::is_control, " ");
            if !prose.is_empty() {
                self.line(format!("// {guard}{}", printable.trim_end_matches(['\\', ' '])));
            }
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    /// Items on lines of their own, with commas between.
    pub fn list(&mut self, items: &[String]) {
        self.indented(|text| {
            for (index, item) in items.iter().enumerate() {
                text.wrapped(format!("{item}{}", if index + 1 < items.len() { "," } else { "" }));
            }
        });
    }

    /// An empty text at the same depth, to be filled out of turn.
    pub fn later(&self) -> Self {
        Self { depth: self.depth, ..Self::default() }
    }

    pub fn append(&mut self, later: Self) {
        match later.buffer.strip_prefix('\n') {
            Some(rest) if self.buffer.ends_with("\n\n") => self.buffer += rest,
            _ => self.buffer += &later.buffer,
        }
    }

    /// `opening`, then what `write` writes one level deeper, then `end`.
    pub fn block(&mut self, opening: impl AsRef<str>, write: impl FnOnce(&mut Self)) {
        self.wrapped(opening);
        self.indented(write);
        self.line("end");
    }

    pub fn generate(&mut self, write: impl FnOnce(&mut Self)) {
        self.line("generate");
        self.indented(write);
        self.line("endgenerate");
    }

    pub fn finish(self) -> String {
        self.buffer
    }
}
