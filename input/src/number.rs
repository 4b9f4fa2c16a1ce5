//! Numbers as people write them.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while1};
use nom::character::complete::char;
use nom::combinator::{all_consuming, opt, success, value};
use nom::{IResult, Parser};

/// Decimal, `0x`, `0o` or `0b`, with any `_`; or with an exponent, if the value is whole. One too
/// large for a `u128` reads as the largest.
pub fn whole_number(text: &str) -> Option<u128> {
    let Ok((_, (radix, digits))) = parts(text) else { return scientific(text) };
    if radix == 10 && digits.contains(['e', 'E']) {
        return scientific(text);
    }
    let mut values =
        digits.chars().filter(|&digit| digit != '_').map(|digit| digit.to_digit(radix));
    let first = values.next()??.into();
    values.try_fold(first, |sum: u128, digit| {
        Some(sum.saturating_mul(radix.into()).saturating_add(digit?.into()))
    })
}

/// A finite number, with a point or a comma before its fraction, an exponent or a per cent sign.
pub fn real_number(text: &str) -> Option<f64> {
    let (digits, parts) = text.strip_suffix('%').map_or((text, 1.0), |rest| (rest.trim(), 100.0));
    let number: f64 = digits.replacen(',', ".", 1).parse().ok()?;
    // Adding zero turns a negative zero into the plain one.
    number.is_finite().then_some(number / parts + 0.0)
}

/// Whether `text` is a number of either kind.
pub fn is_number(text: &str) -> bool {
    whole_number(text).is_some() || real_number(text).is_some()
}

fn scientific(text: &str) -> Option<u128> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (units, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let scale = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let digits: u128 = format!("{units}{fraction}").parse().ok()?;
    Some(digits.saturating_mul(10_u128.saturating_pow(scale)))
}

fn parts(text: &str) -> IResult<&str, (u32, &str)> {
    let prefix = |letters, radix| value(radix, tag_no_case(letters));
    let radix = alt((prefix("0x", 16), prefix("0o", 8), prefix("0b", 2), success(10)));
    let digits = take_while1(|digit: char| digit.is_ascii_hexdigit() || digit == '_');
    // Spreadsheets add these. `.000` is not among them: it may be a thousands separator.
    let empty_fraction = opt(alt((tag(".00"), tag(".0"))));
    all_consuming((opt(char('+')), radix, digits, empty_fraction))
        .map(|(_, radix, digits, _)| (radix, digits))
        .parse(text)
}
