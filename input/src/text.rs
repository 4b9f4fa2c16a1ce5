//! Reads a text file however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{InputError, Location};

/// A decoded file, with `\n` ending its lines and plain spaces for exotic ones.
pub struct TextFile {
    /// Where it was read from.
    pub path: PathBuf,
    /// All of its text.
    pub text: String,
}

impl TextFile {
    /// `blame` is where the file was named.
    #[doc(hidden)]
    pub fn read(path: &Path, most_bytes: u64, blame: &Location) -> Result<Self, InputError> {
        crate::record_input(path);
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(most_bytes + 1).read_to_end(&mut bytes))
            .map_err(|cause| {
                let fix = match blame {
                    Location::Line(..) => "check the path, which is relative to the design file",
                    _ => "check the path, which is relative to the working directory",
                };
                blame.refuse(format!("cannot read {}: {cause}", path.display()), fix)
            })?;
        if bytes.len() as u64 > most_bytes {
            let cause = format!("it is larger than the limit of {} KiB", most_bytes / 1024);
            return Err(
                Location::File(path.to_owned()).refuse(cause, "check that this is the right file")
            );
        }
        Self::decode(path, &bytes)
    }

    #[doc(hidden)]
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, InputError> {
        // Bytes that are not UTF-8 become U+FFFD: harmless in a comment, and refused anywhere else.
        let (decoded, ..) = unmarked_encoding(bytes).decode(bytes);
        let plain = |letter| match letter {
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
            '\u{a0}' | '\u{2007}' | '\u{202f}' | '\u{3000}' | '\u{c}' => Some(' '),
            '\u{feff}' | '\u{200b}' => None,
            other => Some(other),
        };
        // DOS marks the end of a file with Ctrl-Z.
        let text = decoded
            .trim_end_matches('\u{1a}')
            .replace("\r\n", "\n")
            .chars()
            .filter_map(plain)
            .collect();
        let file = Self { path: path.to_owned(), text };
        match file.text.split('\n').position(|line| line.contains('\0')) {
            Some(line) => Err(file
                .at(line + 1)
                .refuse("this is not a text file", "save it as UTF-8 or UTF-16 text")),
            None => Ok(file),
        }
    }

    /// One of its lines, counted from 1, for a message.
    pub fn at(&self, line: usize) -> Location {
        Location::Line(self.path.clone(), line)
    }

    /// The whole file, for a message.
    pub fn whole(&self) -> Location {
        Location::File(self.path.clone())
    }
}

/// The encoding if there is no byte-order mark. UTF-16 shows in the zero halves of ASCII letters.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=127, ..] => UTF_16BE,
        [1..=127, 0, ..] => UTF_16LE,
        _ => UTF_8,
    }
}
