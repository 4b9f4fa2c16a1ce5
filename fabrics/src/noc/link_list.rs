//! Reads the links that `dead_links` lists.

use meshwright_input::{InputError, quoted, whole_number};

use super::keys::DEAD_LINKS;
use crate::design::Design;

/// The pairs of numbers in `text`, or the item that is no such pair.
fn pairs(text: &str) -> Result<Vec<(usize, usize)>, &str> {
    let text = text.trim();
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let is_bare = |item: &str| whole_number(item.trim()).is_some();
    let ends: &[char] = match inner {
        _ if inner.contains([']', ')']) => &[']', ')'],
        // A list of just two numbers is one link.
        _ if inner.split([',', '\n']).all(is_bare) => &[],
        _ if inner.contains(['\n', ';']) => &['\n', ';'],
        _ => &[','],
    };
    let is_gap = |letter: char| letter.is_whitespace() || "[(,:<>-\u{2013}".contains(letter);
    let pair = |item| {
        let number = |word| whole_number(word).and_then(|number| usize::try_from(number).ok());
        match Vec::from_iter(str::split(item, is_gap).filter(|word| !word.is_empty()).map(number))[..]
        {
            [Some(one), Some(other)] if !item.trim_start().starts_with('-') => Ok((one, other)),
            _ => Err(item.trim_matches([' ', ',', '[', '(', '\n'])),
        }
    };
    inner
        .split(ends)
        .filter(|item| !item.trim_matches([' ', ',', '\n']).is_empty())
        .map(pair)
        .collect()
}

pub fn read(design: &Design) -> Result<Vec<(usize, usize)>, InputError> {
    let text = if design.is_set(&DEAD_LINKS) { design.text(&DEAD_LINKS) } else { "" };
    pairs(text).map_err(|item| {
        let cause = format!("{} is not a link", quoted(&item.replace('\n', ", ")));
        design.blame(&[&DEAD_LINKS]).refuse(cause, "give the two nodes of each, as in [5-6, 9-13]")
    })
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, mutated};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_links() {
        for text in [
            "5-6,9-13",
            "[5-6, 9-13]",
            "5-6\n9-13",
            "5 6\n9 13",
            "5,6;9,13",
            "[[5, 6], [9, 13]]",
            "(5,6), (9,13)",
            "5 <-> 6, 9 \u{2013} 13,",
        ] {
            assert_eq!(pairs(text), Ok(vec![(5, 6), (9, 13)]), "{text}");
        }
        assert_eq!((pairs("5\n6"), pairs("[]")), (Ok(vec![(5, 6)]), Ok(vec![])));
        for text in ["5", "5, 6, 9, 13", "5-6-7", "-5-6", "5-east", "5.5-6"] {
            assert!(pairs(text).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_list_loses_no_number(bytes in mutated("[[5, 6], [9, 13]]".to_owned())) {
            let text = String::from_utf8_lossy(&bytes);
            if let Ok(links) = pairs(&text) {
                let words = text.split(|letter: char| !letter.is_alphanumeric() && !"._+".contains(letter));
                prop_assert_eq!(2 * links.len(), words.filter(|word| !word.is_empty()).count());
            }
        }
    }
}
