//! Reads a `.f` list, with the options that Icarus and Verilator share.

use std::path::{Path, PathBuf};

use meshwright_hdl::is_identifier;
use meshwright_input::{InputError, Location, TextFile, quoted};

use super::Sources;

pub fn read(list: &TextFile, sources: &mut Sources) -> Result<(), InputError> {
    let folder = list.path.parent().unwrap_or(Path::new(""));
    let mut words = words(&list.text, folder).into_iter();
    while let Some((line, word)) = words.next() {
        let at = list.at(line);
        let mut value = || match words.next() {
            Some((_, value)) => Ok(value),
            None => Err(at.refuse(format!("nothing follows {}", quoted(&word)), "give its value")),
        };
        let mut entry = Entry { folder, at: &at, sources };
        match &*word {
            "-f" | "-F" | "-c" => {
                let path = entry.find(&value()?)?;
                sources.add_list(&path, &at)?;
            }
            "-v" | "-l" => entry.add_source(&value()?)?,
            "-I" => entry.add_folder(&value()?)?,
            "-D" => entry.define(&value()?)?,
            "--top" | "--top-module" | "-top" | "-s" => entry.set_top(value()?)?,
            "-y" => {
                return Err(at.refuse("`-y` is not supported", "list the folder's files"));
            }
            _ => entry.add_word(&word)?,
        }
    }
    Ok(())
}

/// One line of a list, and what it adds to.
struct Entry<'a> {
    folder: &'a Path,
    at: &'a Location,
    sources: &'a mut Sources,
}

impl Entry<'_> {
    fn add_word(&mut self, word: &str) -> Result<(), InputError> {
        let parts = |start| {
            word.strip_prefix(start).map(|rest| rest.split('+').filter(|part| !part.is_empty()))
        };
        if let Some(mut folders) = parts("+incdir+") {
            folders.try_for_each(|folder| self.add_folder(folder))
        } else if let Some(mut defines) = parts("+define+") {
            defines.try_for_each(|define| self.define(define))
        } else if let Some(folder) = word.strip_prefix("-I") {
            self.add_folder(folder)
        } else if let Some(define) = word.strip_prefix("-D") {
            self.define(define)
        } else if ["-G", "-P", "-pvalue+", "+parameter+"].iter().any(|one| word.starts_with(one)) {
            let cause = format!("{} sets a parameter, which a list cannot do", quoted(word));
            Err(self.at.refuse(cause, "set it in the source"))
        } else if word.starts_with(['-', '+']) {
            self.sources.warnings.push(format!("{}: {} has no effect", self.at, quoted(word)));
            Ok(())
        } else {
            self.add_source(word)
        }
    }

    fn add_source(&mut self, name: &str) -> Result<(), InputError> {
        let path = self.find(name)?;
        self.sources.add(&path, self.at)
    }

    fn add_folder(&mut self, name: &str) -> Result<(), InputError> {
        let path = self.find(name)?;
        self.sources.include_folders.push(path);
        Ok(())
    }

    fn define(&mut self, definition: &str) -> Result<(), InputError> {
        let (name, text) = definition.split_once('=').unwrap_or((definition, "1"));
        self.check_name(name)?;
        self.sources.defines.push((name.to_owned(), text.to_owned()));
        Ok(())
    }

    fn set_top(&mut self, name: String) -> Result<(), InputError> {
        self.check_name(&name)?;
        self.sources.top = Some(name);
        Ok(())
    }

    fn check_name(&self, name: &str) -> Result<(), InputError> {
        if is_identifier(name) {
            return Ok(());
        }
        let cause = format!("{} is not a Verilog name", quoted(name));
        Err(self.at.refuse(cause, "use letters, digits and underscores"))
    }

    /// Tools differ on whether a path starts at the list or in the working directory.
    fn find(&mut self, name: &str) -> Result<PathBuf, InputError> {
        let name = self.expand(name)?;
        let spellings = [name.clone(), name.replace('\\', "/")];
        let [beside, here] = [self.folder, Path::new("")]
            .map(|start| spellings.iter().map(|name| start.join(name)).find(|path| path.exists()));
        if let Some((beside, here)) = beside.as_ref().zip(here.as_ref())
            && beside.is_file()
            && beside.canonicalize().ok() != here.canonicalize().ok()
        {
            let at = self.at;
            let name = quoted(&name);
            self.sources.warnings.push(format!(
                "{at}: {name} is also in the working directory; the one beside the list is read"
            ));
        }
        beside.or(here).ok_or_else(|| {
            let fix = "give a path from the list's folder, or from the working directory";
            self.at.refuse(format!("there is no {}", quoted(&name)), fix)
        })
    }

    /// Replaces `$NAME`, `${NAME}` and `$(NAME)` with the environment's values.
    fn expand(&self, name: &str) -> Result<String, InputError> {
        let mut pieces = name.split('$');
        let mut expanded = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let bracketed = piece.strip_prefix(['{', '(']).and_then(|on| on.split_once(['}', ')']));
            let end = piece.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let (variable, rest) = bracketed.unwrap_or(piece.split_at(end.unwrap_or(piece.len())));
            expanded += &std::env::var(variable).map_err(|_| {
                let cause = format!("the environment has no variable {}", quoted(variable));
                self.at.refuse(cause, "set it, or write the path in full")
            })?;
            expanded += rest;
        }
        Ok(expanded)
    }
}

/// The words outside comments, each with its line. A line that names a file is one word.
fn words(text: &str, folder: &Path) -> Vec<(usize, String)> {
    let mut words = Vec::new();
    let mut is_comment = false;
    for (number, mut rest) in (1..).zip(text.lines().map(str::trim)) {
        if !is_comment && rest.contains(' ') && folder.join(rest).is_file() {
            words.push((number, rest.to_owned()));
            continue;
        }
        while !rest.is_empty() {
            if is_comment {
                let after = rest.split_once("*/").map(|parts| parts.1);
                is_comment = after.is_none();
                rest = after.unwrap_or_default();
            } else if rest.starts_with('#') || rest.starts_with("//") {
                break;
            } else if let Some(comment) = rest.strip_prefix("/*") {
                is_comment = true;
                rest = comment;
            } else {
                let (word, after) = match rest.strip_prefix('"') {
                    Some(inside) => inside.split_once('"').unwrap_or((inside, "")),
                    None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
                };
                words.push((number, word.to_owned()));
                rest = after;
            }
            rest = rest.trim_start();
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, file, mutated};
    use proptest::prelude::*;

    use super::*;

    const LIST: &str = "// a\n+define+A=1+B /* b\n c */ -DC \"-Wall\" # d\n--top t -I${PWD}\n";

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_list_is_read_or_refused_with_its_line(bytes in mutated(LIST.to_owned())) {
            let mut sources = Sources::default();
            match file(&bytes).and_then(|list| read(&list, &mut sources)) {
                Ok(()) => prop_assert!(sources.defines.iter().all(|one| is_identifier(&one.0))),
                Err(error) => prop_assert!(error.to_string().contains(", line ")),
            }
        }
    }
}
