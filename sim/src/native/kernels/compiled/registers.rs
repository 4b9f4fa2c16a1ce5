//! Gives registers to a listing's values, and writes its machine code.
//!
//! When registers run out, the value whose next use is furthest loses its own (Belady's rule). A
//! value that is ever read from memory is stored as soon as it is made, so a branch moves nothing.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, R8, R9, R10, R11, R12, R13, RAX, RCX, RDI, RDX, RSI, YMM0, YMM15};

use super::assembler::{Address, Argument, Assembler, emit, sized};
use super::listing::{Class, Definition, Form, Home, Input, Listing, Op, Value};
use super::memories::{SCATTER_REGISTERS, scatter};
use super::order::ordered;

/// The others hold the arena, the constants, the stack and a loop's place.
const GENERAL: [Register; 11] = [RAX, RCX, RDX, RSI, RDI, R8, R9, R10, R11, R12, R13];
/// A gather uses up a mask, which has a register of its own.
const GATHER_MASK: Register = YMM15;
const COUNT: usize = GENERAL.len() + 15;

/// The value in each register.
type Contents = [Option<Value>; COUNT];

fn register(place: usize) -> Register {
    GENERAL.get(place).copied().unwrap_or_else(|| YMM0 + (place - GENERAL.len()) as u32)
}

#[rustfmt::skip]
fn is_commutative(code: Code) -> bool {
    matches!(
        code,
        And_r64_rm64 | Or_r64_rm64 | Xor_r64_rm64 | Add_r64_rm64 | Imul_r64_rm64
            | VEX_Vpand_ymm_ymm_ymmm256 | VEX_Vpor_ymm_ymm_ymmm256 | VEX_Vpxor_ymm_ymm_ymmm256
            | VEX_Vpaddb_ymm_ymm_ymmm256 | VEX_Vpaddw_ymm_ymm_ymmm256
            | VEX_Vpaddd_ymm_ymm_ymmm256 | VEX_Vpaddq_ymm_ymm_ymmm256
    )
}

#[derive(Clone)]
struct State {
    class: Class,
    home: Option<Home>,
    /// The operations that would have it in a register, the last first.
    uses: Vec<usize>,
    last_read: usize,
    made_at: Option<usize>,
    slot: Option<Address>,
}

struct Allocator<'a> {
    /// The first pass has none, and only finds the values that need a slot in memory.
    code: Option<&'a mut Assembler>,
    needs_slot: &'a mut [bool],
    values: Vec<State>,
    contents: Contents,
    /// For each open `Skip`: its place, the registers there, and its jump.
    skips: Vec<(usize, Contents, usize)>,
}

pub fn write(listing: Listing) {
    let ops = ordered(&listing);
    let state = |&Definition { class, home }: &Definition| State {
        class,
        home,
        uses: vec![],
        last_read: 0,
        made_at: None,
        slot: None,
    };
    let mut values = Vec::from_iter(listing.values.iter().map(state));
    for (at, op) in ops.iter().enumerate().rev() {
        for input in op.inputs.iter().flatten() {
            let Some(value) = input.value() else { continue };
            values[value].last_read = values[value].last_read.max(at);
            values[value].uses.extend((!matches!(input, Input::InMemory(..))).then_some(at));
        }
    }
    let mut needs_slot = vec![false; values.len()];
    for (code, values) in [(None, values.clone()), (Some(listing.code), values)] {
        let contents = [None; COUNT];
        let mut allocator =
            Allocator { code, needs_slot: &mut needs_slot, values, contents, skips: vec![] };
        ops.iter().enumerate().for_each(|(at, op)| allocator.add(at, *op));
    }
}

impl Allocator<'_> {
    fn emit(&mut self, code: Code, arguments: &[Argument]) {
        self.code.iter_mut().for_each(|assembler| assembler.instruction(code, arguments));
    }

    fn find(&self, value: Value) -> Option<usize> {
        self.contents.iter().position(|held| *held == Some(value))
    }

    fn home(&mut self, value: Value) -> Home {
        let State { class, home, slot, .. } = self.values[value];
        self.needs_slot[value] |= home.is_none();
        home.unwrap_or(Home { load: class.load(), address: slot.unwrap_or_default() })
    }

    /// A register of `class` that holds none of `kept`.
    fn claim(&mut self, class: Class, kept: &[Option<Input>]) -> usize {
        let places = match class {
            Class::General => 0..GENERAL.len(),
            Class::Vector => GENERAL.len()..COUNT,
        };
        let next_use = |&place: &usize| match self.contents[place] {
            Some(held) if kept.iter().flatten().any(|input| input.value() == Some(held)) => 0,
            Some(held) => self.values[held].uses.last().map_or(usize::MAX, |at| at + 1),
            None => usize::MAX,
        };
        // The low registers have shorter encodings.
        places.rev().max_by_key(next_use).unwrap_or(0)
    }

    fn load(&mut self, place: usize, value: Value) {
        let Home { load, address } = self.home(value);
        self.emit(load, &[sized(load, register(place)).into(), address.into()]);
    }

    fn argument(&mut self, input: Input, op: &Op) -> Argument {
        let value = match input {
            Input::Immediate(byte) => return Argument::Byte(byte),
            Input::InMemory(value, byte) => {
                return self.home(value).address.plus(byte.into()).into();
            }
            Input::InRegister(value) | Input::Anywhere(value) => value,
        };
        if let Some(place) = self.find(value) {
            return register(place).into();
        }
        let class = self.values[value].class;
        let home = self.home(value);
        if matches!(input, Input::Anywhere(_)) && home.load == class.load() {
            return home.address.into();
        }
        let place = self.claim(class, &op.inputs);
        self.load(place, value);
        self.contents[place] = Some(value);
        register(place).into()
    }

    /// Puts first the input that is in a register, and best one that is not needed again.
    fn commute(&self, at: usize, op: &mut Op) {
        let (Form::Plain(code) | Form::InPlace(code)) = op.form else { return };
        let [Some(first), Some(Input::Anywhere(b)), _] = op.inputs else { return };
        let Some(a) = first.value() else { return };
        let merit = |value| self.find(value).map(|_| self.values[value].last_read == at);
        if is_commutative(code) && merit(b) > merit(a) {
            op.inputs[..2].copy_from_slice(&[Input::InRegister(b), Input::Anywhere(a)].map(Some));
        }
    }

    /// The register of the result of an operation that overwrites its first input.
    fn take_first(&mut self, at: usize, op: &Op) -> usize {
        let value = op.reads().next().unwrap_or_default();
        let held = self.find(value);
        if let Some(place) = held.filter(|_| self.values[value].uses.first() == Some(&at)) {
            return place;
        }
        let place = self.claim(Class::General, &op.inputs);
        match held {
            Some(held) => self.emit(Mov_r64_rm64, &[place, held].map(|one| register(one).into())),
            None => self.load(place, value),
        }
        place
    }

    fn add(&mut self, at: usize, mut op: Op) {
        self.commute(at, &mut op);
        let is_in_place = matches!(op.form, Form::InPlace(_) | Form::Choose);
        // The result's register goes first.
        let mut arguments = vec![Argument::Byte(0)];
        for &input in op.inputs.iter().flatten().skip(is_in_place.into()) {
            arguments.push(self.argument(input, &op));
        }
        let mut target = is_in_place.then(|| self.take_first(at, &op));
        op.reads().for_each(|value| _ = self.values[value].uses.pop_if(|next| *next == at));
        if let Some(result) = op.result {
            let kept = if matches!(op.form, Form::Fetch(..)) { &op.inputs[..] } else { &[] };
            let class = self.values[result].class;
            arguments[0] = register(*target.get_or_insert_with(|| self.claim(class, kept))).into();
        }
        self.perform(at, &op, &arguments);
        for value in op.reads() {
            let State { class, last_read, ref mut slot, .. } = self.values[value];
            if let Some((slot, code)) = slot.take_if(|_| last_read == at).zip(self.code.as_mut()) {
                code.release_slot(class, slot);
            }
        }
        let Some((result, place)) = op.result.zip(target) else { return };
        self.contents[place] = Some(result);
        let state = &mut self.values[result];
        state.made_at = Some(at);
        if let Some(code) = self.code.as_mut().filter(|_| self.needs_slot[result]) {
            let slot = *state.slot.insert(code.claim_slot(state.class));
            emit!(code, state.class.store(), slot, register(place));
        }
    }

    /// `arguments` has the result's register, and then the inputs that it does not replace.
    fn perform(&mut self, at: usize, op: &Op, arguments: &[Argument]) {
        let register = |at: usize| arguments[at].register();
        match op.form {
            Form::Plain(code) | Form::InPlace(code) => self.emit(code, arguments),
            Form::Compare(set) => {
                self.emit(Cmp_r64_rm64, &arguments[1..]);
                self.emit(set, &[sized(set, register(0)).into()]);
            }
            Form::Choose => {
                let test = match arguments[2] {
                    Argument::Register(whole) => sized(Test_rm8_imm8, whole).into(),
                    other => other,
                };
                self.emit(Test_rm8_imm8, &[test, Argument::Byte(1)]);
                self.emit(Cmovne_r64_rm64, &arguments[..2]);
            }
            Form::Store(code, address) => {
                self.emit(code, &[address.into(), sized(code, register(1)).into()]);
                let state = &mut self.values[op.reads().next().unwrap_or_default()];
                if self.skips.is_empty() && code == state.class.store() && address.is_in_arena() {
                    state.home.get_or_insert(Home { load: state.class.load(), address });
                }
            }
            Form::Fetch(code, words) => {
                let address = words.start.indexed(register(1), words.lane.bits() / 8).into();
                if register(0).is_ymm() {
                    self.emit(VEX_Vpcmpeqd_ymm_ymm_ymmm256, &[GATHER_MASK.into(); 3]);
                    self.emit(code, &[arguments[0], address, GATHER_MASK.into()]);
                } else {
                    self.emit(code, &[sized(code, register(0)).into(), address]);
                }
            }
            Form::Put(code, words) => {
                let address = words.start.indexed(register(1), words.lane.bits() / 8);
                self.emit(code, &[address.into(), sized(code, register(2)).into()]);
            }
            Form::Scatter(words) => {
                self.code.iter_mut().for_each(|code| scatter(code, words, arguments[1]));
                for (held, register) in self.contents.iter_mut().zip(GENERAL) {
                    held.take_if(|_| SCATTER_REGISTERS.contains(&register));
                }
            }
            Form::Skip => {
                self.emit(Test_rm64_r64, &arguments[1..]);
                let jump = self.code.as_mut().map_or(0, |code| code.jump_forward(Je_rel32_64));
                self.skips.push((at, self.contents, jump));
            }
            Form::Join => self.join(),
        }
    }

    /// A register keeps a value that both ways leave there, or one that matters only if it was made.
    fn join(&mut self) {
        let Some((start, before, jump)) = self.skips.pop() else { return };
        self.code.iter_mut().for_each(|code| code.land(jump));
        for (held, before) in self.contents.iter_mut().zip(before) {
            held.take_if(|value| {
                before != Some(*value) && self.values[*value].made_at < Some(start)
            });
        }
    }
}
