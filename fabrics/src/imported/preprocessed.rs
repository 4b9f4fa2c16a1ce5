//! Looks through the words that Yosys's preprocessor gave, for what Yosys then drops in silence.
//!
//! This is no parser. It knows a word only by its neighbours.

use std::collections::{HashMap, HashSet};

use meshwright_input::{InputError, quoted};

use crate::verilog::Yosys;

const START: &str = "-- Verilog code after preprocessor --\n";
const END: &str = "-- END OF DUMP --";
/// After one of these a `#` starts a delay, and after any other name a list of parameters.
const BEFORE_A_DELAY: &str = "always and assign begin buf bufif0 bufif1 do else end endcase forever \
    fork initial nand nor not notif0 notif1 or signed tri wire xnor xor";

struct Word<'a> {
    text: &'a str,
    file: &'a str,
    line: usize,
    /// The module that it is in, or nothing.
    module: &'a str,
}

pub struct Preprocessed<'a>(Vec<Word<'a>>);

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || "_\\".contains(first))
}

/// The length of the word, string, comment or sign that `text` starts with.
fn length_of_first(text: &str) -> usize {
    let up_to = |from: usize, ends: &dyn Fn(char) -> bool| {
        text[from..].find(ends).map_or(text.len(), |end| from + end)
    };
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || "_$'`".contains(letter);
    match text.as_bytes() {
        [b'/', b'*', ..] => text[2..].find("*/").map_or(text.len(), |end| end + 4),
        [b'/', b'/', ..] => up_to(0, &|letter| letter == '\n'),
        [b'\\', ..] => up_to(0, &char::is_whitespace),
        [b'<', b'=', ..] | [b'#', b'#', ..] => 2,
        [b'"', ..] => {
            let mut is_escaped = false;
            let mut ends = |letter| {
                let was_escaped = std::mem::replace(&mut is_escaped, false);
                is_escaped = letter == '\\' && !was_escaped;
                letter == '"' && !was_escaped
            };
            text[1..].find(&mut ends).map_or(text.len(), |end| end + 2)
        }
        _ if text.starts_with(is_in_word) => up_to(0, &|letter| !is_in_word(letter)),
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

impl<'a> Preprocessed<'a> {
    /// `log` is what `read_verilog -ppdump` printed.
    pub fn new(log: &'a str) -> Self {
        let mut words: Vec<Word> = Vec::new();
        for dump in log.split(START).skip(1) {
            let mut rest = dump.split(END).next().unwrap_or_default();
            // Each open file, and the line that it has reached.
            let mut files = vec![("", 0)];
            let mut module = "";
            while !rest.is_empty() {
                let (text, after) = rest.split_at(length_of_first(rest));
                rest = after;
                let last = files.len() - 1;
                files[last].1 += text.matches('\n').count();
                if text.starts_with("`file_") {
                    let (name, after) = rest.split_once('\n').unwrap_or_default();
                    rest = after;
                    match text {
                        "`file_push" => files.push((name.trim().trim_matches('"'), 1)),
                        _ => files.truncate(last.max(1)),
                    }
                } else if !(text.trim().is_empty()
                    || text.starts_with("/*")
                    || text.starts_with("//"))
                {
                    match words.last().map(|last| last.text) {
                        Some("module") => module = text,
                        Some("endmodule") => module = "",
                        _ => {}
                    }
                    words.push(Word { text, file: files[last].0, line: files[last].1, module });
                }
            }
        }
        Self(words)
    }

    fn text(&self, index: usize) -> &'a str {
        self.0.get(index).map_or("", |word| word.text)
    }

    pub fn module_names(&self) -> HashSet<String> {
        let modules = self.0.windows(2).filter(|pair| pair[0].text == "module");
        modules.map(|pair| pair[1].text.to_owned()).collect()
    }

    /// The modules that no other names, in order.
    pub fn roots(&self) -> Vec<&'a str> {
        let named = HashSet::<&str>::from_iter(
            self.0.iter().filter(|word| word.text != word.module).map(|word| word.text),
        );
        let mut modules = Vec::from_iter(self.0.iter().map(|word| word.module));
        modules.dedup();
        let mut seen = HashSet::new();
        modules
            .retain(|module| !module.is_empty() && !named.contains(module) && seen.insert(*module));
        modules
    }

    /// The root that holds most modules, or of several the last.
    pub fn largest_root(&self) -> Option<&'a str> {
        let modules = HashSet::<&str>::from_iter(self.0.iter().map(|word| word.module));
        let mut children = HashMap::<&str, Vec<&str>>::new();
        for word in self.0.iter().filter(|word| modules.contains(word.text)) {
            children.entry(word.module).or_default().push(word.text);
        }
        let size = |root: &&'a str| {
            let mut held = HashSet::from([*root]);
            let mut pending = vec![*root];
            while let Some(module) = pending.pop() {
                let inner = children.get(module).into_iter().flatten();
                pending.extend(inner.filter(|child| held.insert(child)));
            }
            held.len()
        };
        self.roots().into_iter().max_by_key(size)
    }

    /// Names that have two ranges after them. A few that are no arrays do no harm.
    pub fn nested_arrays(&self) -> HashSet<String> {
        let mut found = HashSet::new();
        // For each open bracket, the word before it.
        let mut open = Vec::new();
        for (index, word) in self.0.iter().enumerate().skip(1) {
            match word.text {
                "[" => open.push(index - 1),
                "]" if self.text(index + 1) == "[" => {
                    let Some(name) = open.pop().filter(|name| *name > 0) else { continue };
                    let is_declared = ["]", ","].contains(&self.text(name - 1))
                        || ["reg", "logic", "bit", "integer", "int", "signed"]
                            .contains(&self.text(name - 1));
                    found.extend(is_declared.then(|| self.text(name).to_owned()));
                }
                "]" => _ = open.pop(),
                _ => {}
            }
        }
        found
    }

    fn refuse(&self, index: usize, yosys: &Yosys, cause: String, fix: &str) -> InputError {
        let Word { file, line, .. } = self.0[index];
        yosys.locate(&format!("{file}:{line}")).unwrap_or(yosys.whole.clone()).refuse(cause, fix)
    }

    pub fn refuse_dpi(&self, yosys: &Yosys) -> Result<(), InputError> {
        let is_dpi = |&index: &usize| {
            self.text(index) == "import" && self.text(index + 1).starts_with("\"DPI")
        };
        let Some(start) = (0..self.0.len()).find(is_dpi) else { return Ok(()) };
        let end = (start..self.0.len()).find(|&index| ["(", ";"].contains(&self.text(index)));
        let name = quoted(self.text(end.unwrap_or(start + 1) - 1));
        let cause = format!("{name} is a DPI function, and the engine runs no C");
        Err(self.refuse(
            start,
            yosys,
            cause,
            "write it in Verilog, or give its results through a port",
        ))
    }

    /// Refuses DPI, and the delays in the modules that `is_used` accepts.
    pub fn refuse_inexact(
        &self,
        is_used: &dyn Fn(&str) -> bool,
        yosys: &Yosys,
    ) -> Result<(), InputError> {
        self.refuse_dpi(yosys)?;
        let is_wrong = |&index: &usize| self.is_delay(index) && is_used(self.0[index].module);
        let Some(delay) = (3..self.0.len()).find(is_wrong) else { return Ok(()) };
        let cause = format!(
            "{} has a delay, and the engine has no time within a cycle",
            quoted(self.delayed(delay))
        );
        Err(self.refuse(delay, yosys, cause, "remove it; only a delay after `<=` is allowed"))
    }

    /// One after `<=` does not count: it only makes a register's output late within its cycle.
    fn is_delay(&self, index: usize) -> bool {
        let before = |places: usize| self.text(index - places);
        let is_in_header = || {
            let earlier = self.0[..index].iter().rev().map(|word| word.text);
            self.text(index + 1) == "("
                && earlier.take_while(|text| *text != "(").any(|text| text == "module")
                && before(3) == ":"
        };
        self.text(index) == "#"
            && match before(1) {
                "<=" => false,
                ";" => !is_in_header(),
                name if is_name(name) => {
                    BEFORE_A_DELAY.split_whitespace().any(|keyword| keyword == name)
                        || [before(3), before(2)] == ["begin", ":"]
                }
                _ => true,
            }
    }

    /// The signal whose statement has the delay at `index`.
    fn delayed(&self, index: usize) -> &'a str {
        if self.text(index - 1) == "=" {
            let mut depth = 0;
            let is_target = |word: &&Word| {
                depth += i32::from(word.text == "]") - i32::from(word.text == "[");
                depth == 0 && is_name(word.text)
            };
            return self.0[..index].iter().rev().find(is_target).map_or("#", |word| word.text);
        }
        let mut rest = self.0[index + 1..].iter().map(|word| word.text);
        if rest.next() == Some("(") {
            rest.find(|text| *text == ")");
        }
        rest.find(|text| is_name(text) && *text != "begin").unwrap_or("#")
    }
}
