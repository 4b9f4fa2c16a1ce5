//! Resolves the paths in rust-hdl's syntax tree, which are source text: `line[i-1]$q`.

use meshwright_hdl::reflect::SEPARATOR;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{all_consuming, map_opt};
use nom::multi::fold;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use crate::lower::Lowering;
use crate::lower::types::display;

/// What an index may mention.
pub trait IndexScope {
    fn loop_variable(&self, name: &str) -> Option<i128>;
    fn length_of(&self, vector: &str) -> Option<i128>;
}

/// `written` with its indices evaluated, as reflection names it: `line$2$q`.
pub fn resolve(written: &str, scope: &impl IndexScope) -> Lowering<String> {
    let squeezed = written.replace(char::is_whitespace, "").replace("r#", "").replace('.', "$");
    let mut rest = squeezed.strip_suffix("$next").unwrap_or(&squeezed);
    let mut path = String::new();
    while let Some((before, after)) = rest.split_once('[') {
        let (index, after) = after.split_once(']').unwrap_or((after, ""));
        let Ok((_, Some(value))) = all_consuming(|text| sum(text, scope)).parse(index) else {
            return Err(format!(
                "the index in `{}` must be made of numbers and loop variables; \
                 to choose at run time, loop over the elements with an `if`",
                display(&squeezed)
            ));
        };
        path += &format!("{before}{SEPARATOR}{value}");
        rest = after;
    }
    Ok(path + rest)
}

/// An integer literal in any of Rust's spellings.
pub fn integer(written: &str) -> Option<i128> {
    let digits = written.replace(['_', ' '], "");
    let digits = digits.split(['u', 'i']).next()?;
    match digits.split_at_checked(2) {
        Some(("0x", rest)) => i128::from_str_radix(rest, 16).ok(),
        Some(("0o", rest)) => i128::from_str_radix(rest, 8).ok(),
        Some(("0b", rest)) => i128::from_str_radix(rest, 2).ok(),
        _ => digits.parse().ok(),
    }
}

/// The value is `None` after an overflow or a division by zero.
type Parsed<'a> = IResult<&'a str, Option<i128>>;

fn apply(left: Option<i128>, (operator, right): (char, Option<i128>)) -> Option<i128> {
    match operator {
        '+' => left?.checked_add(right?),
        '-' => left?.checked_sub(right?),
        '*' => left?.checked_mul(right?),
        '/' => left?.checked_div(right?),
        _ => left?.checked_rem(right?),
    }
}

fn sum<'a>(text: &'a str, scope: &impl IndexScope) -> Parsed<'a> {
    let (text, first) = product(text, scope)?;
    fold(0.., (one_of("+-"), |text| product(text, scope)), || first, apply).parse(text)
}

fn product<'a>(text: &'a str, scope: &impl IndexScope) -> Parsed<'a> {
    let (text, first) = factor(text, scope)?;
    fold(0.., (one_of("*/%"), |text| factor(text, scope)), || first, apply).parse(text)
}

fn factor<'a>(text: &'a str, scope: &impl IndexScope) -> Parsed<'a> {
    let word = || take_while1(|letter: char| letter.is_alphanumeric() || letter == '_');
    alt((
        delimited(char('('), |text| sum(text, scope), char(')')),
        terminated(word(), tag("$len()")).map(|vector| scope.length_of(vector)),
        map_opt(word(), |word| scope.loop_variable(word).or_else(|| integer(word))).map(Some),
    ))
    .parse(text)
}
