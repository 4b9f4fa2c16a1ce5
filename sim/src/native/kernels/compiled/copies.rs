//! Moves between columns as straight code.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, AL, AX, EAX, RAX, RCX, RDX, XMM0, YMM0};

use super::super::super::moves::{Moves, Splice};
use super::assembler::{ARENA, Address, Argument::Byte, Assembler, emit};

/// For 1, 2, 4, 8, 16 and 32 bytes: a load and its register, and a store and its.
const SIZES: [[(Code, Register); 2]; 6] = [
    [(Movzx_r32_rm8, EAX), (Mov_rm8_r8, AL)],
    [(Movzx_r32_rm16, EAX), (Mov_rm16_r16, AX)],
    [(VEX_Vmovd_xmm_rm32, XMM0), (VEX_Vmovd_rm32_xmm, XMM0)],
    [(VEX_Vmovq_xmm_xmmm64, XMM0), (VEX_Vmovq_xmmm64_xmm, XMM0)],
    [(VEX_Vmovups_xmm_xmmm128, XMM0), (VEX_Vmovups_xmmm128_xmm, XMM0)],
    [(VEX_Vmovups_ymm_ymmm256, YMM0), (VEX_Vmovups_ymmm256_ymm, YMM0)],
];
const BROADCASTS: [Code; 4] = [
    VEX_Vpbroadcastb_ymm_xmmm8,
    VEX_Vpbroadcastw_ymm_xmmm16,
    VEX_Vpbroadcastd_ymm_xmmm32,
    VEX_Vpbroadcastq_ymm_xmmm64,
];

/// Covers `bytes` with the fewest equal pieces, of which the last may overlap. Gives their size's
/// place in [`SIZES`], and their offsets.
fn cover(bytes: usize) -> (usize, impl Iterator<Item = usize>) {
    let size = bytes.ilog2().min(5) as usize;
    (size, (0..bytes).step_by(1 << size).map(move |offset| offset.min(bytes - (1 << size))))
}

fn copy(code: &mut Assembler, to: usize, from: usize, bytes: usize) {
    let (size, offsets) = cover(bytes);
    let [load, store] = SIZES[size];
    for offset in offsets {
        emit!(code, load.0, load.1, Address(ARENA, from + offset));
        emit!(code, store.0, Address(ARENA, to + offset), store.1);
    }
}

pub fn write(code: &mut Assembler, moves: &Moves) {
    for (scale, lists) in moves.words.iter().enumerate() {
        for run in &lists.copies {
            copy(code, run.to << scale, run.from << scale, run.lanes << scale);
        }
        for run in &lists.fills {
            emit!(code, BROADCASTS[scale], YMM0, Address(ARENA, run.from << scale));
            let (size, offsets) = cover(run.lanes << scale);
            let (store, register) = SIZES[size][1];
            if size < 2 {
                emit!(code, VEX_Vmovd_rm32_xmm, EAX, XMM0);
            }
            for offset in offsets {
                emit!(code, store, Address(ARENA, (run.to << scale) + offset), register);
            }
        }
        lists
            .singles
            .iter()
            .for_each(|(to, from)| copy(code, to << scale, from << scale, 1 << scale));
    }
    splice(code, &moves.bit_copies, shifted);
    splice(code, &moves.bit_fills, |code, piece| {
        // A single bit needs only turning into its place, and several come from the sign.
        let place = if piece.mask.is_power_of_two() { piece.mask.ilog2() as usize } else { 63 };
        rotated(code, piece.from / 64, piece.from + 64 - place);
        if !piece.mask.is_power_of_two() {
            emit!(code, Sar_rm64_imm8, RAX, Byte(63));
        }
    });
}

fn rotated(code: &mut Assembler, word: usize, distance: usize) {
    emit!(code, VEX_Rorx_r64_rm64_imm8, RAX, Address(ARENA, 8 * word), Byte((distance % 64) as u8));
}

fn shifted(code: &mut Assembler, piece: &Splice) {
    let ends = [piece.mask.trailing_zeros(), piece.mask.ilog2()];
    let [low, high] = ends.map(|bit| (piece.from + bit as usize) / 64);
    if low == high {
        return rotated(code, low, piece.from);
    }
    emit!(code, Mov_r64_rm64, RAX, Address(ARENA, 8 * low));
    emit!(code, Mov_r64_rm64, RCX, Address(ARENA, 8 * high));
    emit!(code, Shr_rm64_imm8, RAX, Byte((piece.from % 64) as u8));
    emit!(code, Shl_rm64_imm8, RCX, Byte((64 - piece.from % 64) as u8));
    emit!(code, Or_r64_rm64, RAX, RCX);
}

/// `read` leaves a piece's bits in `rax`.
fn splice(code: &mut Assembler, pieces: &[Splice], read: impl Fn(&mut Assembler, &Splice)) {
    for pieces in pieces.chunk_by(|a, b| a.word == b.word) {
        let word = Address(ARENA, 8 * pieces[0].word);
        let kept = !pieces.iter().fold(0, |masks, piece| masks | piece.mask);
        if kept != 0 {
            emit!(code, Mov_r64_rm64, RDX, word);
            emit!(code, And_r64_rm64, RDX, code.constant(8, |_| kept));
        }
        for (index, piece) in pieces.iter().enumerate() {
            read(code, piece);
            if piece.mask != u64::MAX {
                emit!(code, And_r64_rm64, RAX, code.constant(8, |_| piece.mask));
            }
            emit!(code, if index == 0 && kept == 0 { Mov_r64_rm64 } else { Or_r64_rm64 }, RDX, RAX);
        }
        emit!(code, Mov_rm64_r64, word, RDX);
    }
}
