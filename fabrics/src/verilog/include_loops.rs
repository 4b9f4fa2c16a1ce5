//! Refuses files that include each other with no guard, which Yosys would read without end.

use std::collections::HashSet;
use std::path::PathBuf;

use meshwright_input::{InputError, TextFile, quoted};

use super::MOST_BYTES;

pub fn check(source: &TextFile) -> Result<(), InputError> {
    let path = source.path.canonicalize().unwrap_or_default();
    visit(source, &mut vec![path], &mut HashSet::new())
}

/// `open` holds the files that are being included, and `done` those that led to no loop.
fn visit(
    file: &TextFile,
    open: &mut Vec<PathBuf>,
    done: &mut HashSet<PathBuf>,
) -> Result<(), InputError> {
    let mut is_comment = false;
    // What follows a condition may never be read.
    for (number, line) in (1..).zip(file.text.lines()).take_while(|line| !line.1.contains("`if")) {
        let directive = line.trim_start().strip_prefix("`include").filter(|_| !is_comment);
        if line.contains("/*") || line.contains("*/") {
            is_comment = line.rfind("/*") > line.rfind("*/");
        }
        let Some(name) = directive.and_then(|rest| rest.split('"').nth(1)) else { continue };
        let named = file.path.with_file_name(name);
        let Ok(path) = named.canonicalize() else { continue };
        if open.contains(&path) {
            let cause = format!("{} is included within itself", quoted(name));
            return Err(file.at(number).refuse(cause, "remove this line, or add an `ifndef guard"));
        } else if !done.contains(&path) {
            open.push(path);
            visit(&TextFile::read(&named, MOST_BYTES, &file.at(number))?, open, done)?;
            done.extend(open.pop());
        }
    }
    Ok(())
}
