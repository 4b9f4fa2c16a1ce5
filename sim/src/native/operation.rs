//! The engine's few operations, and what each means on one lane.

/// How a column stores its values. One-bit values are packed 64 to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lane {
    Bit,
    U8,
    U16,
    U32,
    U64,
}

/// Lanes in a block, the unit in which columns are sized and processed.
pub const BLOCK: usize = 64;

impl Lane {
    pub const ALL: [Self; 5] = [Self::Bit, Self::U8, Self::U16, Self::U32, Self::U64];

    /// The narrowest that holds `width` bits.
    pub fn of(width: u32) -> Self {
        match width {
            1 => Self::Bit,
            2..=8 => Self::U8,
            9..=16 => Self::U16,
            17..=32 => Self::U32,
            _ => Self::U64,
        }
    }

    pub fn bits(self) -> usize {
        [1, 8, 16, 32, 64][self as usize]
    }

    pub fn block_bytes(self) -> usize {
        self.bits() * BLOCK / 8
    }
}

/// An operation on operands `a`, `b` and `c`. Every value is kept within its signal's width, so
/// an operation that could overflow that carries its mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Copy,
    /// On bits only.
    Not,
    And,
    /// `a & !b`.
    AndNot,
    Or,
    Xor,
    /// `b` where the bit `a` is set, else `c`.
    Select,
    Add(u64),
    Subtract(u64),
    Multiply(u64),
    /// By `b`, which is less than the width.
    ShiftLeft(u64),
    ShiftRight,
    ShiftLeftBy(u32, u64),
    ShiftRightBy(u32),
    /// The next three give a bit.
    Equal,
    Less,
    /// `a & b != 0`.
    Overlap,
    /// From another lane, neither of them bits.
    Convert(Lane, u64),
    /// Word `a` of the memory `b`, whose last address is given.
    Read(u32),
    /// Where the bit `a` is set, `c` becomes word `b` of the destination, a memory.
    Write(u32),
}

impl Operation {
    /// Its result on one lane, unless it needs a memory.
    pub fn evaluate(self, [a, b, c]: [u64; 3]) -> Option<u64> {
        Some(match self {
            Self::Copy => a,
            Self::Not => a ^ 1,
            Self::And => a & b,
            Self::AndNot => a & !b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Select => [c, b][a as usize],
            Self::Add(mask) => a.wrapping_add(b) & mask,
            Self::Subtract(mask) => a.wrapping_sub(b) & mask,
            Self::Multiply(mask) => a.wrapping_mul(b) & mask,
            Self::ShiftLeft(mask) => a.wrapping_shl(b as u32) & mask,
            Self::ShiftRight => a.wrapping_shr(b as u32),
            Self::ShiftLeftBy(distance, mask) => a << distance & mask,
            Self::ShiftRightBy(distance) => a >> distance,
            Self::Equal => (a == b).into(),
            Self::Less => (a < b).into(),
            Self::Overlap => (a & b != 0).into(),
            Self::Convert(_, mask) => a & mask,
            Self::Read(_) | Self::Write(_) => return None,
        })
    }

    /// Whether it gives a bit from wider operands.
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Equal | Self::Less | Self::Overlap)
    }
}
