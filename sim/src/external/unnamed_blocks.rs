//! Finds the names that Icarus gives to unnamed `generate` blocks.
//!
//! The module around the user's sets state to 0 through paths such as `core.genblk1.count`, with the
//! standard's numbers. Icarus 11 has others, and no scope at all for some blocks.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use meshwright_gen::RTL_FOLDER;

const UNNAMED: &str = ".genblk";

/// Rewrites those paths in the generated `files` in `folder`. `compile` builds the design alone, and
/// returns Icarus's model of it. There is no result if nothing could be done.
pub fn rename(
    folder: &Path,
    files: &[(String, String)],
    compile: impl FnOnce() -> Option<String>,
) -> Option<()> {
    // The user's own files lie a folder deeper.
    let wrappers =
        files.iter().filter(|(name, text)| !name.contains('/') && text.contains(UNNAMED));
    let wrappers = Some(Vec::from_iter(wrappers)).filter(|all| !all.is_empty())?;
    let write = |name: &str, text: String| fs::write(folder.join(RTL_FOLDER).join(name), text).ok();
    for (name, text) in &wrappers {
        write(name, text.split_inclusive('\n').filter(|line| !line.contains(UNNAMED)).collect())?;
    }
    let model = compile()?;
    wrappers.iter().try_for_each(|(name, text)| {
        write(name, renamed(text, &variables(&model, name.trim_end_matches(".v"))))
    })
}

/// `path` without its unnamed blocks, but for the indices of loops.
fn outline(path: &str) -> String {
    let mut parts = path.split(UNNAMED);
    let first = parts.next();
    let rest = parts.map(|part| part.trim_start_matches(|digit: char| digit.is_ascii_digit()));
    first.into_iter().chain(rest).collect()
}

/// The path of each variable within `module`, by its outline. It is none if several have that.
fn variables(model: &str, module: &str) -> HashMap<String, Option<String>> {
    let mut scopes = HashMap::<&str, String>::new();
    let mut scope = None;
    let mut paths = HashMap::<String, Option<String>>::new();
    for line in model.lines() {
        let mut words = line.split(' ');
        let label = words.next().unwrap_or_default();
        let mut names = line.split('"').skip(1).step_by(2);
        match (words.next().unwrap_or_default(), names.next(), &scope) {
            (".scope", Some(name), _) => {
                let parent =
                    scopes.get(words.next_back().unwrap_or_default().trim_end_matches(';'));
                scope = match parent {
                    Some(parent) => Some(format!("{parent}{name}.")),
                    None => (names.next() == Some(module)).then(String::new),
                };
                scopes.extend(scope.clone().map(|prefix| (label, prefix)));
            }
            (kind, Some(name), Some(prefix))
                if kind.starts_with(".var") || kind.starts_with(".array") =>
            {
                let path = Some(format!("{prefix}{name}"));
                let known =
                    paths.entry(outline(&format!("{prefix}{name}"))).or_insert(path.clone());
                known.take_if(|known| Some(&*known) != path.as_ref());
            }
            _ => {}
        }
    }
    paths
}

fn renamed(text: &str, paths: &HashMap<String, Option<String>>) -> String {
    let word = |word: &str| {
        let bare = word.trim_start_matches(['(', '^']);
        // A memory's name is followed by an address, which is no number.
        let is_address = |(_, index): &(&str, &str)| !index.contains('.') && index.contains('$');
        let path = bare.rsplit_once('[').filter(is_address).map_or(bare, |(memory, _)| memory);
        match paths.get(&outline(path)).filter(|_| path.contains(UNNAMED)) {
            Some(Some(found)) => word.replace(path, found),
            _ => word.to_owned(),
        }
    };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}
