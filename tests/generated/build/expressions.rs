//! Random, well-typed Rust that never panics.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::types::{INTEGERS, Type, WIDTHS};

const RELATIONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

pub struct Generator {
    random: Xoshiro256PlusPlus,
    /// The variables in scope.
    variables: Vec<(String, Type)>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), variables: vec![] }
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn roll(&mut self, sides: u32) -> u32 {
        self.random.random_range(0..sides)
    }

    /// A `u64` that fits `width` bits, often one at an end of the signed or the unsigned range.
    fn number(&mut self, width: u32) -> u64 {
        let ones = u64::MAX >> 64_u32.saturating_sub(width);
        let any = self.random.random::<u64>();
        self.one_of(&[0, 1, ones, ones / 2, ones / 2 + 1, any, any, any]) & ones
    }

    /// The same as a `u128`, with its suffix.
    fn long_number(&mut self, width: u32) -> String {
        let high = if width > 64 { self.number(width - 64) } else { 0 };
        format!("{:#x}_u128", u128::from(high) << 64 | u128::from(self.number(width)))
    }

    pub fn signal_type(&mut self) -> Type {
        let width = self.one_of(&WIDTHS);
        self.one_of(&[Type::Bool, Type::Bits(width), Type::Bits(width), Type::Signed(width)])
    }

    fn word_type(&mut self) -> Type {
        let width = self.one_of(&WIDTHS);
        self.one_of(&[Type::Bits(width), Type::Signed(width)])
    }

    pub fn expression(&mut self, kind: Type, depth: u32) -> String {
        if depth == 0 || self.roll(12) == 0 {
            return self.leaf(kind);
        }
        let depth = depth - 1;
        let text = match kind {
            _ if self.roll(5) == 0 => self.control(kind, depth),
            Type::Bool => self.condition(depth),
            Type::Bits(width) => self.unsigned(width, depth),
            Type::Signed(width) => self.signed(width, depth),
            Type::Integer(name, width) => self.integer(name, width, depth),
        };
        format!("({text})")
    }

    fn leaf(&mut self, kind: Type) -> String {
        if let Some((name, _)) = self.variables.iter().rfind(|variable| variable.1 == kind).cloned()
            && self.roll(3) > 0
        {
            return name;
        }
        match (kind, self.roll(8)) {
            (Type::Bool, 0) => self.one_of(&["true", "false", "(N > 3)"]).to_owned(),
            (Type::Bool, 1) => "self.pair.val().flag".to_owned(),
            (Type::Bool, _) => "self.flag.val()".to_owned(),
            (Type::Bits(width), 0) => format!("bits::<{width}>({})", self.number(width)),
            (Type::Bits(width), 1) => format!("{}.to_bits::<{width}>()", self.long_number(width)),
            (Type::Bits(width @ 3..), 2) => format!("(N + 1).to_bits::<{width}>()"),
            (Type::Bits(width @ 65..), 3) => {
                format!("(Bits::<{width}>::mask() << {})", self.roll(width))
            }
            (Type::Bits(128), 4) => "self.packet.val().payload".to_owned(),
            (Type::Bits(width), _) => format!("self.u{width}.val()"),
            (Type::Signed(width), 0) => {
                format!("signed_cast::<{width}>({}.into())", self.number(width))
            }
            (Type::Signed(width), 1) => {
                format!("signed::<{width}>(-{})", self.number(width.min(63)))
            }
            (Type::Signed(width), _) => format!("self.s{width}.val()"),
            (Type::Integer(name, _), 0) => format!("({} as {name})", self.long_number(128)),
            (Type::Integer(name, _), 1) => format!("{name}::{}", self.one_of(&["MIN", "MAX"])),
            (Type::Integer(name, _), 2) => format!("(self.light.val() as {name})"),
            (Type::Integer(name, _), 3 | 4) => {
                format!("(self.u{}.val().to_u128() as {name})", self.one_of(&[65, 128]))
            }
            (Type::Integer(name, _), _) => {
                format!("(self.u{}.val().to_u64() as {name})", self.one_of(&[3, 8, 16, 64]))
            }
        }
    }

    /// A `usize` below `limit`.
    pub fn below(&mut self, limit: u32, depth: u32) -> String {
        let index = |this: &mut Self, width| {
            format!("{}.index()", this.expression(Type::Bits(width), depth))
        };
        match self.roll(6) {
            0 => format!("{}_usize", self.roll(limit)),
            1 if limit > 21 => format!("({} * 2 + {})", index(self, 3), index(self, 3)),
            2 if limit > 7 => format!("(7 - {})", index(self, 3)),
            3 => format!("{}.min({})", index(self, 8), limit - 1),
            4 => format!("({} * {limit} / 256)", index(self, 8)),
            _ => format!("({} % {limit})", index(self, 13)),
        }
    }

    /// What any type can come out of.
    fn control(&mut self, kind: Type, depth: u32) -> String {
        let [a, b] = [(); 2].map(|()| self.expression(kind, depth));
        let c = self.leaf(kind);
        let test = self.expression(Type::Bool, depth);
        let small = self.expression(Type::Bits(3), depth.min(1));
        let name = format!("v{}", self.variables.len());
        let inner = |this: &mut Self, bound: Type| {
            this.variables.push((name.clone(), bound));
            let text = this.expression(kind, depth.max(1));
            this.variables.pop();
            text
        };
        match self.roll(11) {
            0 => format!("if {test} {{ {a} }} else {{ {b} }}"),
            1 => format!("match {small}.index() {{ 0 | 5 => {a}, 2 | 9 => {b}, _ => {c} }}"),
            2 => format!(
                "match {small}.index() {{ 1..=3 => {a}, n if n > 5 && {test} => {b}, _ => {c} }}"
            ),
            3 => format!(
                "match {small}.index() {{ ..LIMIT => {a}, LIMIT..=7 => {b}, _ => unreachable!() }}"
            ),
            4 => format!(
                "match (self.light.val(), {test}) {{ (Light::Red, true) => {a}, (Light::Green | Light::Amber, false) => {b}, _ => {c} }}"
            ),
            5 => format!("[{a}, {b}, {c}][{}]", self.below(3, depth.min(1))),
            6 => format!("{{ let late; if {test} {{ late = {a}; }} else {{ late = {b}; }} late }}"),
            7 => format!(
                "{{ let mut {name} = {a}; for i in 0..3 {{ if {small}.get_bit(i) {{ {name} = {}; }} }} {name} }}",
                inner(self, kind)
            ),
            8 => format!(
                "{{ let mut row = [{a}; 3]; row[{}] = {b}; let (first, last) = (row[0], row[2]); if {test} {{ first }} else {{ last }} }}",
                self.below(3, 0)
            ),
            _ => {
                let bound = self.signal_type();
                format!(
                    "{{ let {name} = {}; {} }}",
                    self.expression(bound, depth),
                    inner(self, bound)
                )
            }
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        let relation = self.one_of(&RELATIONS);
        let width = self.one_of(&WIDTHS);
        let compare = |this: &mut Self, left, right| {
            format!("{} {relation} {}", this.expression(left, depth), this.expression(right, depth))
        };
        let [word, other] = [(); 2].map(|()| self.word_type());
        let integer = self.one_of(&INTEGERS);
        match self.roll(11) {
            0 => compare(self, word, word),
            1 | 2 => compare(self, word, other),
            3 => compare(self, integer, integer),
            4 => format!(
                "{} {relation} {}",
                self.expression(Type::Bits(width), depth),
                self.number(width)
            ),
            5 => format!(
                "{} {relation} -{}",
                self.expression(Type::Signed(width), depth),
                self.number(5)
            ),
            6 => format!(
                "{}.{}()",
                self.expression(Type::Bits(width), depth),
                self.one_of(&["any", "all", "xor"])
            ),
            7 => format!(
                "{}.get_bit({})",
                self.expression(Type::Bits(width), depth),
                self.below(width, depth)
            ),
            8 => format!("!{}.sign_bit()", self.expression(Type::Signed(width), depth)),
            9 => format!("matches!({}, 0 | 3..=6 | 100..)", self.expression(integer, depth)),
            _ => {
                let [a, b] = [(); 2].map(|()| self.expression(Type::Bool, depth));
                format!("{a} {} {b}", self.one_of(&["&&", "||", "^", "&", "|", "=="]))
            }
        }
    }

    /// A shift or a product, which signed and unsigned words share.
    fn scaled(&mut self, kind: Type, depth: u32) -> String {
        let shift = self.one_of(&["<<", ">>"]);
        let width = self.one_of(&WIDTHS);
        let reach = match kind {
            Type::Bits(own) | Type::Signed(own) => own.max(64) + 6,
            _ => 70,
        };
        match self.roll(5) {
            0 => format!("{} {shift} {}", self.expression(kind, depth), self.roll(reach)),
            1 => format!("{} {shift} {}", self.expression(kind, depth), self.below(reach, depth)),
            2 => format!(
                "{} {shift} {}",
                self.expression(kind, depth),
                self.expression(Type::Bits(width), depth)
            ),
            _ => {
                let [left, right] = [(); 2].map(|()| self.word_type());
                let factor = match self.roll(4) {
                    0 => self.roll(20).to_string(),
                    // rust-hdl fixes the product of two 16-bit words at 32 bits.
                    _ if left == right => self.below(9, depth),
                    _ => self.expression(right, depth),
                };
                format!(
                    "{{ let product: {kind} = {} * {factor}; product }}",
                    self.expression(left, depth)
                )
            }
        }
    }

    fn unsigned(&mut self, width: u32, depth: u32) -> String {
        let kind = Type::Bits(width);
        let other = self.one_of(&WIDTHS);
        let op = self.one_of(&["+", "-", "&", "|", "^"]);
        let a = self.expression(kind, depth);
        match self.roll(20) {
            0 | 1 => format!("{a} {op} {}", self.expression(kind, depth)),
            2 => format!("{a} {op} {}", self.number(width)),
            3 => format!("{}_u64 {op} {a}", self.number(width)),
            4 => format!("!{a} + {}", self.expression(Type::Bool, depth)),
            5 => format!(
                "bit_cast::<{width}, {other}>({})",
                self.expression(Type::Bits(other), depth)
            ),
            6 => format!(
                "unsigned_bit_cast::<{width}, {other}>({})",
                self.expression(Type::Signed(other), depth)
            ),
            7 => format!("unsigned_cast({})", self.expression(Type::Signed(width), depth)),
            8 => format!(
                "{}.get_bits::<{width}>({})",
                self.expression(Type::Bits(other), depth),
                self.below(other + 1, depth)
            ),
            9 => format!(
                "{a}.replace_bit({}, {})",
                self.below(width, depth),
                self.expression(Type::Bool, depth)
            ),
            10 => format!("{}.to_bits::<{width}>()", self.below(1 << width.min(8), depth)),
            11 => format!(
                "bits::<64>({}).get_bits::<{width}>(0)",
                self.expression(Type::Integer("u64", 64), depth)
            ),
            12 => format!("saturating_sum({a}, {})", self.expression(kind, depth)),
            13 => format!("{a}.{}({})", self.one_of(&["min", "max"]), self.expression(kind, depth)),
            14 if width >= 3 => {
                let part = self.expression(Type::Bits(3), depth);
                format!(
                    "{{ let mut word = {a}; word.set_bits({}, {part}); word ^= 5; word }}",
                    self.below(width - 2, depth)
                )
            }
            15 | 16 => format!("bit_cast::<{width}, 8>({})", self.byte(depth)),
            17 => {
                format!("bit_cast::<{width}, 64>(1 << {})", self.expression(Type::Bits(8), depth))
            }
            18 if width > 64 => format!(
                "bit_cast::<{width}, 128>({}.to_bits())",
                self.expression(Type::Integer("u128", 128), depth)
            ),
            _ => self.scaled(kind, depth),
        }
    }

    /// A byte out of an array or a struct.
    fn byte(&mut self, depth: u32) -> String {
        match self.roll(6) {
            4 => format!(
                "tagged(Packet {{ payload: {}, ..self.packet.val() }}).tag",
                self.expression(Type::Bits(128), depth)
            ),
            0 => format!("self.items[{}].val()", self.below(5, depth)),
            1 => format!("self.file[{}].q.val()", self.below(4, depth)),
            2 => format!("self.item_after({})", self.below(9, depth)),
            3 => format!("TABLE[{}].to_bits::<8>()", self.below(7, depth)),
            _ => format!(
                "swapped(Pair {{ low: {}, ..self.pair.val() }}).high",
                self.expression(Type::Bits(8), depth)
            ),
        }
    }

    fn signed(&mut self, width: u32, depth: u32) -> String {
        let kind = Type::Signed(width);
        let other = self.one_of(&WIDTHS);
        let a = self.expression(kind, depth);
        match self.roll(10) {
            0 | 1 => format!("{a} {} {}", self.one_of(&["+", "-"]), self.expression(kind, depth)),
            2 => format!("-{a}"),
            3 | 4 => format!(
                "signed_bit_cast::<{width}, {other}>({})",
                self.expression(Type::Signed(other), depth)
            ),
            5 => format!("signed_cast({})", self.expression(Type::Bits(width), depth)),
            6 => format!(
                "{}.get_bits::<{width}>({})",
                self.expression(Type::Signed(other), depth),
                self.below(other, depth)
            ),
            7 if width >= 8 => format!(
                "signed::<{width}>({} as i64)",
                self.expression(Type::Integer("i8", 8), depth)
            ),
            _ => self.scaled(kind, depth),
        }
    }

    fn integer(&mut self, name: &'static str, width: u32, depth: u32) -> String {
        let kind = Type::Integer(name, width);
        let [a, b] = [(); 2].map(|()| self.expression(kind, depth));
        let other = self.one_of(&INTEGERS);
        match self.roll(9) {
            7 if name.starts_with('u') => {
                format!("{a} {} {}", self.one_of(&["/", "%"]), self.number(width).max(1))
            }
            0 | 1 => format!(
                "{a}.{}({b})",
                self.one_of(&["wrapping_add", "wrapping_sub", "wrapping_mul", "min", "max"])
            ),
            2 => format!("{a} {} {b}", self.one_of(&["&", "|", "^"])),
            3 => format!("!{a}"),
            4 => format!("{a} {} {}", self.one_of(&["<<", ">>"]), self.below(width, depth)),
            5 => format!(
                "({} as i32 - 3 * {} as i32) as {name}",
                self.below(200, depth),
                self.below(50, depth)
            ),
            6 => format!("{} as {name}", self.expression(Type::Bool, depth)),
            _ => format!("{} as {name}", self.expression(other, depth)),
        }
    }
}
