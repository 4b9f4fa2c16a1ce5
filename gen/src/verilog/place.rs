//! Where a word is within what Verilog declares, and the sizes that have names.

use std::fmt;

use num_bigint::BigUint;

use super::expression::wide_literal;

/// The sizes that are parameters of a module which several cells share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    pub count: Option<u32>,
    pub width: Option<u32>,
}

impl Sizes {
    /// Each parameter and its value.
    pub fn parameters(self) -> impl Iterator<Item = (&'static str, u32)> {
        let named = [("COUNT", self.count), ("WIDTH", self.width)];
        named.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    pub fn count(self, count: usize) -> String {
        if self.count == Some(count as u32) { "COUNT".to_owned() } else { count.to_string() }
    }

    pub fn width(self, width: u32) -> String {
        if self.width == Some(width) { "WIDTH".to_owned() } else { width.to_string() }
    }

    /// The range in the declaration of `count` words of `width` bits, and a space.
    pub fn range(self, count: usize, width: u32) -> String {
        let bits = match (count, width) {
            (1, _) => self.width(width),
            (_, 1) => self.count(count),
            _ => format!("{}*{}", self.count(count), self.width(width)),
        };
        match bits.parse::<u32>() {
            Ok(1) => String::new(),
            Ok(bits) => format!("[{}:0] ", bits - 1),
            Err(_) => format!("[{bits}-1:0] "),
        }
    }

    pub fn literal(self, value: &BigUint, width: u32) -> String {
        let name = self.parameters().filter(|(_, size)| *size == width).last();
        match name.filter(|_| *value == BigUint::ZERO) {
            Some((name, _)) => format!("{{{name}{{1'b0}}}}"),
            _ => wide_literal(value, width),
        }
    }
}

/// A sum of multiples of loop counters, and a number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    pub terms: Vec<(i64, String)>,
    pub constant: i64,
}

impl Linear {
    pub fn number(constant: i64) -> Self {
        Self { terms: vec![], constant }
    }

    pub fn term(factor: i64, counter: &str, constant: i64) -> Self {
        Self::number(constant)
            .plus(factor, &Self { terms: vec![(1, counter.to_owned())], constant: 0 })
    }

    /// Itself and `factor` times `other`.
    #[must_use]
    pub fn plus(mut self, factor: i64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        for (times, counter) in &other.terms {
            match self.terms.iter_mut().find(|(_, own)| own == counter) {
                Some((own, _)) => *own += factor * times,
                None => self.terms.push((factor * times, counter.clone())),
            }
        }
        self.terms.retain(|(times, _)| *times != 0);
        self
    }

    pub fn as_number(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// Its quotient by `divisor`, and the remainder. It is never negative.
    pub fn divided(&self, divisor: i64) -> [Self; 2] {
        match self.as_number() {
            Some(number) => [number / divisor, number % divisor].map(Self::number),
            None => ["/", "%"]
                .map(|sign| Self::term(1, &format!("{} {sign} {divisor}", self.grouped()), 0)),
        }
    }

    /// As a factor of a product.
    pub fn grouped(&self) -> String {
        let text = self.to_string();
        if text.contains(' ') { format!("({text})") } else { text }
    }
}

impl fmt::Display for Linear {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |(factor, counter): &(i64, String)| match factor.abs() {
            1 => (*factor < 0, counter.clone()),
            times if counter.contains(' ') => (*factor < 0, format!("{times}*({counter})")),
            times => (*factor < 0, format!("{times}*{counter}")),
        };
        let mut parts = Vec::from_iter(self.terms.iter().map(term));
        if self.constant != 0 || parts.is_empty() {
            parts.push((self.constant < 0, self.constant.abs().to_string()));
        }
        parts.sort_by_key(|(is_negative, _)| *is_negative);
        for (number, (is_negative, text)) in parts.iter().enumerate() {
            let sign =
                [["", "-"], [" + ", " - "]][usize::from(number > 0)][usize::from(*is_negative)];
            write!(formatter, "{sign}{text}")?;
        }
        Ok(())
    }
}

/// A word in a packed vector, or the whole of one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The vector, with its indices if it is in an unpacked array.
    pub name: String,
    /// The width of the whole vector.
    pub bits: u32,
    /// The width of each of its words, and which word this is.
    pub stride: u32,
    pub word: Linear,
    /// Its lowest bit within that word.
    pub low: Linear,
}

impl Place {
    pub fn whole(name: &str, bits: u32) -> Self {
        Self::in_vector(name, 1, bits, Linear::default())
    }

    pub fn in_vector(name: &str, count: usize, stride: u32, word: Linear) -> Self {
        Self {
            name: name.to_owned(),
            bits: count as u32 * stride,
            stride,
            word,
            low: Linear::default(),
        }
    }

    /// `width` bits from `offset` up. They may reach into the following words.
    pub fn select(&self, offset: u32, width: u32, sizes: Sizes) -> String {
        let Self { name, bits, stride, word, low } = self;
        if width == *bits {
            return name.clone();
        }
        let low = low.clone().plus(1, &Linear::number(offset.into()));
        if *stride > 1 && stride < bits {
            let start = format!("{}*{}", word.grouped(), sizes.width(*stride));
            let start = if low == Linear::default() { start } else { format!("{start} + {low}") };
            return match width {
                1 => format!("{name}[{start}]"),
                _ if width > *stride && width.is_multiple_of(*stride) => {
                    format!("{name}[{start} +: {}*{}]", width / stride, sizes.width(*stride))
                }
                _ => format!("{name}[{start} +: {}]", sizes.width(width)),
            };
        }
        let start = low.plus((*stride).into(), word);
        match start.as_number() {
            _ if width == 1 => format!("{name}[{start}]"),
            Some(start) => format!("{name}[{}:{start}]", start + i64::from(width) - 1),
            None => format!("{name}[{start} +: {}]", sizes.width(width)),
        }
    }

    /// The word's `own_width` bits, cut or zero-extended to `width`.
    pub fn resized(&self, own_width: u32, width: u32, sizes: Sizes) -> String {
        let bits = self.select(0, own_width.min(width), sizes);
        match width.checked_sub(own_width) {
            Some(added @ 1..) => format!("{{{}, {bits}}}", wide_literal(&BigUint::ZERO, added)),
            _ => bits,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_and_bits_are_selected_as_people_write_them() {
        let sizes = Sizes { count: Some(4), width: Some(12) };
        let word = Place::in_vector("key", 4, 12, Linear::term(-1, "i", 3));
        assert_eq!(word.select(0, 12, sizes), "key[(3 - i)*WIDTH +: WIDTH]");
        assert_eq!(word.select(2, 1, Sizes::default()), "key[(3 - i)*12 + 2]");
        let bit = Place::in_vector("grant", 4, 1, Linear::number(1));
        assert_eq!(bit.select(0, 3, sizes), "grant[3:1]");
        assert_eq!(Place::whole("sum", 8).resized(8, 10, sizes), "{2'd0, sum}");
        assert_eq!([sizes.range(4, 12), sizes.range(4, 1)], ["[COUNT*WIDTH-1:0] ", "[COUNT-1:0] "]);
    }
}
