//! Moves between columns of bits as straight code, which writes each word once.

use std::collections::BTreeMap;

use iced_x86::Code::*;
use iced_x86::Register::{RAX, RCX, RDX, YMM0, YMM1, YMM2, YMM4};

use super::super::super::moves::Moves;
use super::assembler::{ARENA, Address, Argument::Byte, Assembler, emit};
use super::copies::CHANGED_BITS;
use super::words::{AND, OR};

/// How some bits of a word come from one other word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// Rotated right this far.
    Rotated(usize),
    /// They all take this bit.
    Filled(usize),
}

/// The bits of one word that come from each other word in each way.
type Pieces = BTreeMap<usize, BTreeMap<Way, u64>>;

fn word(number: usize) -> Address {
    Address::new(ARENA, 8 * number)
}

pub fn write(code: &mut Assembler, moves: &Moves) {
    let mut words = BTreeMap::<usize, Pieces>::new();
    let mut add = |word: usize, source: usize, way: Way, mask: u64| {
        if mask != 0 {
            *words.entry(word).or_default().entry(source).or_default().entry(way).or_default() |=
                mask;
        }
    };
    for piece in &moves.bit_copies {
        let way = Way::Rotated(piece.from % 64);
        let in_first = u64::MAX >> (piece.from % 64);
        add(piece.word, piece.from / 64, way, piece.mask & in_first);
        add(piece.word, piece.from / 64 + 1, way, piece.mask & !in_first);
    }
    for piece in &moves.bit_fills {
        let way = match piece.mask.is_power_of_two() {
            true => Way::Rotated((piece.from + 64 - piece.mask.ilog2() as usize) % 64),
            false => Way::Filled(piece.from % 64),
        };
        add(piece.word, piece.from / 64, way, piece.mask);
    }
    let is_watched = moves.change_flag.is_some();
    // What `rdx` holds, since a fill gives many words the same bits.
    let mut last = None;
    for (target, mut pieces) in words {
        if !moves.is_padded(64 * target..64 * (target + 1)) {
            let kept = !taken(&pieces);
            if kept != 0 {
                *pieces.entry(target).or_default().entry(Way::Rotated(0)).or_default() |= kept;
            }
        } else if let [only] =
            &mut Vec::from_iter(pieces.values_mut().flat_map(BTreeMap::values_mut))[..]
        {
            **only = u64::MAX;
        }
        if last.as_ref() != Some(&pieces) {
            assemble(code, pieces.clone());
        }
        if is_watched {
            emit!(code, Mov_r64_rm64, RAX, word(target));
            emit!(code, Xor_r64_rm64, RAX, RDX);
            emit!(code, Or_r64_rm64, CHANGED_BITS, RAX);
        }
        emit!(code, Mov_rm64_r64, word(target), RDX);
        last = Some(pieces);
    }
}

fn taken(pieces: &Pieces) -> u64 {
    pieces.values().flat_map(BTreeMap::values).fold(0, |all, mask| all | mask)
}

/// Leaves the word in `rdx`.
fn assemble(code: &mut Assembler, pieces: Pieces) {
    let (scattered, mut pieces): (Pieces, Pieces) =
        pieces.into_iter().partition(|(_, ways)| ways.len() > 1);
    let halves = if taken(&scattered) >> 32 == 0 { 1 } else { 2 };
    // In instructions.
    let by_shuffles = scattered.len() * (1 + 2 * halves) + 4 * halves;
    let mut is_started = by_shuffles < 3 * scattered.values().map(BTreeMap::len).sum::<usize>();
    if is_started {
        shuffle(code, &scattered, halves);
    } else {
        pieces.extend(scattered);
    }
    let mut add = |code: &mut Assembler, source: Address, way: Way, mask: u64| {
        let register = if is_started { RAX } else { RDX };
        match way {
            Way::Rotated(0) => emit!(code, Mov_r64_rm64, register, source),
            Way::Rotated(by) => {
                emit!(code, VEX_Rorx_r64_rm64_imm8, register, source, Byte(by as u8))
            }
            Way::Filled(bit) => {
                emit!(code, VEX_Rorx_r64_rm64_imm8, register, source, Byte((bit as u8 + 1) % 64));
                emit!(code, Sar_rm64_imm8, register, Byte(63));
            }
        }
        if mask != u64::MAX {
            emit!(code, And_r64_rm64, register, code.number(mask));
        }
        if std::mem::replace(&mut is_started, true) {
            emit!(code, Or_r64_rm64, RDX, RAX);
        }
    };
    for (source, ways) in pieces {
        ways.into_iter().for_each(|(way, mask)| add(code, word(source), way, mask));
    }
}

/// Gives each bit a byte of a vector, fetches the byte that holds its source, and packs them in `rdx`.
fn shuffle(code: &mut Assembler, pieces: &Pieces, halves: usize) {
    /// A shuffle gives zero for this index.
    const NO_BYTE: u64 = 0x80;
    let source_bit = |ways: &BTreeMap<Way, u64>, bit: usize| {
        Some(match *ways.iter().find(|way| way.1 >> bit & 1 != 0)?.0 {
            Way::Rotated(by) => (bit + by) as u64 % 64,
            Way::Filled(source) => source as u64,
        })
    };
    let halves = || [(YMM0, 0), (YMM1, 32)].into_iter().take(halves);
    for (index, (&source, ways)) in pieces.iter().enumerate() {
        emit!(code, VEX_Vpbroadcastq_ymm_xmmm64, YMM2, word(source));
        for (bytes, first) in halves() {
            let order =
                code.constant(1, |at| source_bit(ways, first + at).map_or(NO_BYTE, |bit| bit / 8));
            emit!(
                code,
                VEX_Vpshufb_ymm_ymm_ymmm256,
                if index == 0 { bytes } else { YMM4 },
                YMM2,
                order
            );
            if index > 0 {
                emit!(code, OR, bytes, bytes, YMM4);
            }
        }
    }
    for (bytes, first) in halves() {
        let own_bit = code.constant(1, |at| {
            1 << (pieces.values().find_map(|ways| source_bit(ways, first + at)).unwrap_or(0) % 8)
        });
        emit!(code, AND, bytes, bytes, own_bit);
        emit!(code, VEX_Vpcmpeqb_ymm_ymm_ymmm256, bytes, bytes, own_bit);
        emit!(code, VEX_Vpmovmskb_r64_ymm, if first == 0 { RDX } else { RCX }, bytes);
        if first > 0 {
            emit!(code, Shl_rm64_imm8, RCX, Byte(32));
            emit!(code, Or_r64_rm64, RDX, RCX);
        }
    }
}
