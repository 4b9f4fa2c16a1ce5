//! Puts the files of all imported modules in one list.
//!
//! Each module was imported alone, but a tool that reads the whole design has one name space for
//! modules and one for macros. What would then mean something else is a conflict.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::netlist::{Foreign, Netlist, SourceFile};
use crate::verilog::BANNER;

/// The user's Verilog in a design.
#[derive(Default)]
pub struct Sources<'a> {
    /// In the order in which tools must read them, before any generated module.
    pub listed: Vec<Listed>,
    /// What they include or load, by its path from the folder where tools run.
    pub named: Vec<&'a SourceFile>,
    /// The first imported module that cannot be a part of this design, and why.
    pub conflict: Option<(&'a str, String)>,
    /// Those that have been added.
    imports: Vec<&'a Foreign>,
    /// The macros that are defined after the last listed file.
    macros: Macros<'a>,
}

/// A file for the file list.
pub struct Listed {
    /// Its path among the generated modules.
    pub name: String,
    /// What it holds.
    pub text: String,
    /// It is the user's, and has no banner.
    pub is_copy: bool,
}

/// Where a macro gets its text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Definition<'a> {
    Given(&'a str),
    /// In the file that holds this.
    InFile(&'a str),
}

type Macros<'a> = BTreeMap<&'a str, BTreeSet<Definition<'a>>>;

fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && !"_$".contains(letter);
    text.split(is_gap).filter(|word| !word.is_empty())
}

fn texts(foreign: &Foreign) -> impl Iterator<Item = &str> {
    foreign.sources.iter().chain(&foreign.named_files).map(|file| &*file.text)
}

fn has_text(foreign: &Foreign, text: &str) -> bool {
    texts(foreign).any(|own| own == text)
}

fn macros_of(foreign: &Foreign) -> Macros<'_> {
    let mut macros = Macros::new();
    for (name, text) in &foreign.defines {
        macros.entry(name).or_default().insert(Definition::Given(text));
    }
    for text in texts(foreign) {
        for name in text.split("`define").skip(1).filter_map(|rest| words(rest).next()) {
            macros.entry(name).or_default().insert(Definition::InFile(text));
        }
    }
    macros
}

/// The modules of `foreign` in those of its sources that `other` lacks.
fn modules_apart<'a>(foreign: &'a Foreign, other: &Foreign) -> BTreeSet<&'a str> {
    let apart = foreign.sources.iter().filter(|file| !has_text(other, &file.text));
    let pairs = apart.flat_map(|file| words(&file.text).zip(words(&file.text).skip(1)));
    let declared = pairs.filter(|(keyword, _)| *keyword == "module").map(|(_, name)| name);
    declared.filter(|name| foreign.module_names.contains(*name)).collect()
}

/// Why one design cannot hold both.
fn conflict_between(earlier: &Foreign, foreign: &Foreign) -> Option<String> {
    let other = &earlier.module;
    let modules = [modules_apart(earlier, foreign), modules_apart(foreign, earlier)];
    if let Some(name) = modules[0].intersection(&modules[1]).next() {
        return Some(format!(
            "its sources and those of `{other}` declare `{name}` in different files; rename one, \
             or give both the same file"
        ));
    }
    let is_rival = |file: &&SourceFile| {
        earlier.named_files.iter().any(|known| known.name == file.name && known.text != file.text)
    };
    if let Some(SourceFile { name, .. }) = foreign.named_files.iter().find(is_rival) {
        return Some(format!("it and `{other}` mean different files by `{name}`; rename one"));
    }
    let macros = [macros_of(earlier), macros_of(foreign)];
    if macros[0] == macros[1] {
        return None;
    }
    let differs = |word: &&str| macros[0].get(word) != macros[1].get(word);
    let is_shared = |file: &&SourceFile| has_text(earlier, &file.text);
    let shared = Vec::from_iter(foreign.sources.iter().filter(is_shared));
    let is_included = |file: &&SourceFile| shared.iter().any(|one| one.text.contains(&file.name));
    let included = foreign.named_files.iter().filter(is_included);
    let name =
        shared.iter().copied().chain(included).find_map(|file| words(&file.text).find(differs))?;
    Some(format!(
        "it shares a file with `{other}`, and gives the macro `{name}` another value there; make \
         that a parameter, since the file is written once"
    ))
}

impl<'a> Sources<'a> {
    /// Those of `netlist`.
    pub fn of(netlist: &'a Netlist) -> Self {
        let mut sources = Self::default();
        for module in &netlist.modules {
            let Some(foreign) = module.foreign.as_deref() else { continue };
            let mut names = netlist.modules.iter().map(|module| &module.name);
            if let Some(name) = names.find(|name| foreign.module_names.contains(*name)) {
                let cause = format!("its sources have a module `{name}` too; rename the mesh");
                sources.refuse(foreign, cause);
            }
            let conflict = |earlier: &&Foreign| conflict_between(earlier, foreign);
            if let Some(cause) = sources.imports.iter().find_map(conflict) {
                sources.refuse(foreign, cause);
            }
            sources.add(&module.name, foreign);
            sources.imports.push(foreign);
        }
        sources
    }

    /// Each listed file's name and text.
    pub fn into_files(self) -> impl Iterator<Item = (String, String)> + use<> {
        self.listed.into_iter().map(|file| (file.name, file.text))
    }

    fn refuse(&mut self, foreign: &'a Foreign, cause: String) {
        self.conflict.get_or_insert((&foreign.module, cause));
    }

    fn add(&mut self, wrapper: &str, foreign: &'a Foreign) {
        for file in &foreign.named_files {
            if self.named.iter().all(|known| known.name != file.name) {
                self.named.push(file);
            }
        }
        let is_new = |file: &&SourceFile| self.listed.iter().all(|known| known.text != file.text);
        let new = Vec::from_iter(foreign.sources.iter().filter(is_new));
        if new.is_empty() {
            return;
        }
        let text = format!("{BANNER}\n`timescale 1ns / 1ps\n{}", self.switch_macros(foreign));
        self.listed.push(Listed { name: format!("{wrapper}__defines.v"), text, is_copy: false });
        for file in new {
            let mut name = file.name.clone();
            while self.listed.iter().any(|known| known.name.eq_ignore_ascii_case(&name)) {
                let own_name = name.rfind('/').map_or(0, |slash| slash + 1);
                name.insert_str(own_name, &format!("{}_", self.imports.len()));
            }
            self.listed.push(Listed { name, text: file.text.clone(), is_copy: true });
        }
    }

    /// The directives that give the sources of `foreign` its macros, and none of another import's.
    fn switch_macros(&mut self, foreign: &'a Foreign) -> String {
        let own = macros_of(foreign);
        let is_stale =
            |name: &&str| self.macros.get(name).is_some_and(|now| own.get(name) != Some(now));
        let given = foreign.defines.iter().flat_map(|(name, text)| [&**name, text]);
        let stale =
            BTreeSet::from_iter(texts(foreign).chain(given).flat_map(words).filter(is_stale));
        let read = HashSet::<&str>::from_iter(self.imports.iter().copied().flat_map(texts));
        let was_read = |definition: &Definition| matches!(definition, Definition::InFile(text) if read.contains(text));
        let mut directives = String::new();
        for name in stale {
            if own.get(name).into_iter().flatten().any(was_read) {
                let cause =
                    format!("another module's sources define its macro `{name}`; rename one");
                self.refuse(foreign, cause);
            }
            // An empty entry remains, so that a file which is not read again cannot seem to define it.
            self.macros.insert(name, BTreeSet::new());
            directives += &format!("`undef {name}\n");
        }
        self.macros.extend(own);
        for (name, text) in &foreign.defines {
            directives += &format!("`define {name} {text}\n");
        }
        directives
    }
}
