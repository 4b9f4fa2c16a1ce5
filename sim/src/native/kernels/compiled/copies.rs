//! Moves between columns as straight code.
//!
//! Each vector of a target is put together in a register and stored whole, since a processor
//! stalls on loading a vector that several recent stores have written.

use std::collections::BTreeMap;

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, AL, R8, RAX, XMM0, XMM1, YMM0, YMM1, YMM2, YMM3};

use super::super::super::moves::Moves;
use super::assembler::{
    ARENA, Address, Argument, Argument::Byte, Assembler, LOADS, STORES, emit, sized,
};
use super::splices;
use super::words::{OR, XOR};

/// While moves are watched, these gather the bits that they change.
pub const CHANGED_BITS: Register = R8;
const CHANGED_LANES: Register = YMM3;

const LOAD: Code = VEX_Vmovups_ymm_ymmm256;
const BROADCASTS: [Code; 4] = [
    VEX_Vpbroadcastb_ymm_xmmm8,
    VEX_Vpbroadcastw_ymm_xmmm16,
    VEX_Vpbroadcastd_ymm_xmmm32,
    VEX_Vpbroadcastq_ymm_xmmm64,
];
pub const INSERTS: [Code; 4] = [
    VEX_Vpinsrb_xmm_xmm_r32m8_imm8,
    VEX_Vpinsrw_xmm_xmm_r32m16_imm8,
    VEX_Vpinsrd_xmm_xmm_rm32_imm8,
    VEX_Vpinsrq_xmm_xmm_rm64_imm8,
];

/// Lanes of one vector, each with the lane that it takes, counted from the arena's start.
type Wires = Vec<(usize, usize)>;

/// A way to fetch several lanes of a vector at once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fetch {
    /// The vector that starts at this lane.
    Shifted(usize),
    Broadcast(usize),
    /// Any lanes of the window that starts at this one.
    Shuffled(usize),
}

pub fn write(code: &mut Assembler, moves: &Moves) {
    let is_watched = moves.change_flag.is_some();
    if is_watched {
        emit!(code, Xor_r64_rm64, CHANGED_BITS, CHANGED_BITS);
        emit!(code, XOR, CHANGED_LANES, CHANGED_LANES, CHANGED_LANES);
    }
    for (scale, lists) in moves.words.iter().enumerate() {
        let lanes = 32 >> scale;
        let runs = (lists.copies.iter().map(|run| (run, 1)))
            .chain(lists.fills.iter().map(|run| (run, 0)))
            .flat_map(|(run, step)| {
                (0..run.lanes).map(move |at| (run.to + at, run.from + at * step))
            });
        let mut wires = Vec::from_iter(runs.chain(lists.singles.iter().copied()));
        wires.sort();
        for wires in wires.chunk_by(|a, b| a.0 / lanes == b.0 / lanes) {
            let byte = wires[0].0 / lanes * 32;
            let is_whole = wires.len() == lanes || moves.is_padded(8 * byte..8 * (byte + 32));
            let address = Address::new(ARENA, byte);
            let wires = wires.iter().map(|&(to, from)| (to % lanes, from)).collect();
            Target { code, scale, address, is_whole, is_watched }.write(wires);
        }
    }
    splices::write(code, moves);
    if let Some(flag) = moves.change_flag {
        let flag = Address::new(ARENA, flag.offset);
        emit!(code, Or_rm64_r64, flag, CHANGED_BITS);
        emit!(code, VEX_Vptest_ymm_ymmm256, CHANGED_LANES, CHANGED_LANES);
        emit!(code, Setne_rm8, AL);
        emit!(code, Movzx_r64_rm8, RAX, AL);
        emit!(code, Or_rm64_r64, flag, RAX);
    }
}

/// One vector that moves write to.
struct Target<'a> {
    code: &'a mut Assembler,
    /// A lane has 2 to this power of bytes.
    scale: usize,
    address: Address,
    /// Whether none of its lanes must be kept.
    is_whole: bool,
    is_watched: bool,
}

impl Target<'_> {
    fn lane(&self, lane: usize) -> Address {
        Address::new(ARENA, lane << self.scale)
    }

    /// Takes from `wires` those that are worth fetching together.
    fn fetches(&self, wires: &mut Wires) -> Vec<(Fetch, Wires)> {
        let lanes = 32 >> self.scale;
        let (first, source) = wires[0];
        if wires.len() > 1 && wires.iter().all(|&(to, from)| from + first == source + to) {
            return vec![(Fetch::Shifted(source - first), std::mem::take(wires))];
        }
        // Narrow lanes cannot be shuffled across the halves of a vector.
        let window = if self.scale < 2 { lanes / 2 } else { lanes };
        let ways = |&(to, from): &(usize, usize)| {
            [
                Fetch::Shifted(from - to),
                Fetch::Broadcast(from),
                Fetch::Shuffled(from / window * window),
            ]
        };
        let mut fetches = Vec::new();
        loop {
            let mut counts = BTreeMap::<Fetch, usize>::new();
            wires.iter().flat_map(ways).for_each(|way| *counts.entry(way).or_default() += 1);
            // In instructions. A lane that is inserted alone takes one, but a slow one.
            let saving = |&(way, count): &(Fetch, usize)| {
                let fetch = match way {
                    Fetch::Shifted(_) => 1,
                    Fetch::Broadcast(_) => 2,
                    Fetch::Shuffled(_) => 3,
                };
                (2 * count).saturating_sub(fetch + usize::from(self.scale < 2) + 1)
            };
            let best = counts.into_iter().max_by_key(saving).filter(|best| saving(best) > 0);
            let Some((way, _)) = best else { return fetches };
            fetches.push((way, wires.extract_if(.., |wire| ways(wire).contains(&way)).collect()));
        }
    }

    fn write(mut self, mut wires: Wires) {
        if let ([(to, from)], false) = (&wires[..], self.is_watched) {
            let [load, store] = [LOADS, STORES].map(|codes| codes[self.scale]);
            emit!(self.code, load, sized(load, RAX), self.lane(*from));
            return emit!(self.code, store, self.address.plus(to << self.scale), sized(store, RAX));
        }
        let fetches = self.fetches(&mut wires);
        let mut is_started = !self.is_whole || !wires.is_empty();
        if is_started {
            self.insert(&wires);
        }
        for (fetch, wires) in fetches {
            self.fetch(fetch, &wires, std::mem::replace(&mut is_started, true));
        }
        if self.is_watched {
            emit!(self.code, XOR, YMM1, YMM0, self.address);
            emit!(self.code, OR, CHANGED_LANES, CHANGED_LANES, YMM1);
        }
        emit!(self.code, VEX_Vmovups_ymmm256_ymm, self.address, YMM0);
    }

    /// Starts from the vector as it is, and replaces single lanes.
    fn insert(&mut self, wires: &Wires) {
        if wires.is_empty() {
            return emit!(self.code, LOAD, YMM0, self.address);
        }
        let half = 16 >> self.scale;
        let mut upper = Argument::Memory(self.address.plus(16));
        emit!(self.code, VEX_Vmovups_xmm_xmmm128, XMM0, self.address);
        if wires.iter().any(|wire| wire.0 >= half) {
            emit!(self.code, VEX_Vmovups_xmm_xmmm128, XMM1, upper);
            upper = Argument::Register(XMM1);
        }
        for &(to, from) in wires {
            let register = [XMM0, XMM1][to / half];
            let place = Byte((to % half) as u8);
            emit!(self.code, INSERTS[self.scale], register, register, self.lane(from), place);
        }
        emit!(self.code, VEX_Vinserti128_ymm_ymm_xmmm128_imm8, YMM0, YMM0, upper, Byte(1));
    }

    /// Unless the vector `is_started`, its other lanes take anything.
    fn fetch(&mut self, fetch: Fetch, wires: &Wires, is_started: bool) {
        let scale = self.scale;
        let source_of = |byte: usize| {
            let wire = wires.iter().find(|wire| wire.0 == byte >> scale)?;
            Some((wire.1 << scale) + byte % (1 << scale))
        };
        let register = if is_started { YMM1 } else { YMM0 };
        let mut fetched = Argument::Register(register);
        match fetch {
            Fetch::Shifted(first) if is_started => fetched = Argument::Memory(self.lane(first)),
            Fetch::Shifted(first) => emit!(self.code, LOAD, register, self.lane(first)),
            Fetch::Broadcast(lane) => {
                emit!(self.code, BROADCASTS[scale], register, self.lane(lane))
            }
            Fetch::Shuffled(first) if scale < 2 => {
                let order = self.code.constant(1, |at| source_of(at).unwrap_or(0) as u64 % 16);
                emit!(self.code, VEX_Vbroadcasti128_ymm_m128, register, self.lane(first));
                emit!(self.code, VEX_Vpshufb_ymm_ymm_ymmm256, register, register, order);
            }
            Fetch::Shuffled(first) => {
                let order =
                    self.code.constant(4, |at| source_of(4 * at).unwrap_or(0) as u64 / 4 % 8);
                emit!(self.code, LOAD, register, order);
                emit!(self.code, VEX_Vpermd_ymm_ymm_ymmm256, register, register, self.lane(first));
            }
        }
        if !is_started {
            return;
        }
        let is_taken: [bool; 32] = std::array::from_fn(|byte| source_of(byte).is_some());
        if is_taken.chunks(4).all(|word| word == [word[0]; 4]) {
            let words = (0..8).map(|word| u8::from(is_taken[4 * word]) << word).sum();
            emit!(self.code, VEX_Vpblendd_ymm_ymm_ymmm256_imm8, YMM0, YMM0, fetched, Byte(words));
        } else {
            emit!(
                self.code,
                LOAD,
                YMM2,
                self.code.constant(1, |at| 0xff * u64::from(is_taken[at]))
            );
            emit!(self.code, VEX_Vpblendvb_ymm_ymm_ymmm256_ymm, YMM0, YMM0, fetched, YMM2);
        }
    }
}
