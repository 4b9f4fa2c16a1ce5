//! Machine operations on values that have no registers yet. Equal operations are listed once.

use std::collections::HashMap;

use iced_x86::Code;

use super::super::super::operation::Lane;
use super::assembler::{Address, Assembler};

/// A place in [`Listing::values`].
pub type Value = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Class {
    General,
    Vector,
}

impl Class {
    pub fn load(self) -> Code {
        [Code::Mov_r64_rm64, Code::VEX_Vmovups_ymm_ymmm256][self as usize]
    }

    pub fn store(self) -> Code {
        [Code::Mov_rm64_r64, Code::VEX_Vmovups_ymmm256_ymm][self as usize]
    }
}

/// Where a value is in memory, and the instruction that fetches it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Home {
    pub load: Code,
    pub address: Address,
}

#[derive(Clone, Copy)]
pub struct Definition {
    pub class: Class,
    /// That of a value which no operation makes.
    pub home: Option<Home>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    InRegister(Value),
    Anywhere(Value),
    /// From this byte of the value on.
    InMemory(Value, u8),
    Immediate(u8),
}

/// The words of a memory, or of each lane's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Words {
    pub start: Address,
    pub lane: Lane,
    /// From one lane's to the next.
    pub stride: usize,
    pub last: u32,
    pub is_in_loop: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// The result is the instruction's first operand, and the inputs are the others.
    Plain(Code),
    /// The instruction works on a copy of the first input.
    InPlace(Code),
    /// Compares two inputs, and sets the result's low byte with this instruction.
    Compare(Code),
    /// The first input, or the second if the third is odd.
    Choose,
    Store(Code, Address),
    /// Loads or gathers the words that the input numbers.
    Fetch(Code, Words),
    /// Stores the second input as the word that the first numbers.
    Put(Code, Words),
    /// For each bit of the input, stores that lane of the staged data at its staged address.
    Scatter(Words),
    /// Jumps to the matching `Join` unless two inputs have a bit in common.
    Skip,
    Join,
}

#[derive(Clone, Copy)]
pub struct Op {
    pub form: Form,
    pub inputs: [Option<Input>; 3],
    pub result: Option<Value>,
}

impl Input {
    pub fn value(self) -> Option<Value> {
        match self {
            Self::InRegister(value) | Self::Anywhere(value) | Self::InMemory(value, _) => {
                Some(value)
            }
            Self::Immediate(_) => None,
        }
    }
}

impl Op {
    pub fn reads(&self) -> impl Iterator<Item = Value> {
        self.inputs.iter().flatten().filter_map(|input| input.value())
    }

    pub fn is_barrier(&self) -> bool {
        matches!(self.form, Form::Skip | Form::Join | Form::Put(..) | Form::Scatter(_))
    }
}

pub struct Listing<'a> {
    pub code: &'a mut Assembler,
    pub ops: Vec<Op>,
    pub values: Vec<Definition>,
    leaves: HashMap<Home, Value>,
    known: HashMap<(Form, [Option<Input>; 3]), Value>,
    /// The operations inside each open `Skip`.
    skippable: Vec<Vec<Op>>,
}

impl<'a> Listing<'a> {
    pub fn new(code: &'a mut Assembler) -> Self {
        Self {
            code,
            ops: vec![],
            values: vec![],
            leaves: HashMap::new(),
            known: HashMap::new(),
            skippable: vec![],
        }
    }

    /// What is in memory before the block starts.
    pub fn leaf(&mut self, class: Class, load: Code, address: Address) -> Value {
        *self.leaves.entry(Home { load, address }).or_insert_with_key(|&home| {
            self.values.push(Definition { class, home: Some(home) });
            self.values.len() - 1
        })
    }

    pub fn number(&mut self, value: u64) -> Value {
        let address = self.code.number(value);
        self.leaf(Class::General, Class::General.load(), address)
    }

    /// A vector whose lanes are each given by their number.
    pub fn vector(&mut self, lane: Lane, value: impl Fn(usize) -> u64) -> Value {
        let address = self.code.constant(lane.bits() / 8, value);
        self.leaf(Class::Vector, Class::Vector.load(), address)
    }

    pub fn compute(&mut self, class: Class, form: Form, inputs: &[Input]) -> Value {
        let inputs = std::array::from_fn(|at| inputs.get(at).copied());
        *self.known.entry((form, inputs)).or_insert_with(|| {
            let op = Op { form, inputs, result: Some(self.values.len()) };
            self.values.push(Definition { class, home: None });
            self.ops.push(op);
            self.skippable.last_mut().into_iter().for_each(|inside| inside.push(op));
            self.values.len() - 1
        })
    }

    /// A value that outlasts a store to the place that `value` is read from.
    pub fn copy(&mut self, value: Value) -> Value {
        let class = self.values[value].class;
        self.compute(class, Form::Plain(class.load()), &[Input::Anywhere(value)])
    }

    pub fn effect(&mut self, form: Form, inputs: &[Input]) {
        let inputs = std::array::from_fn(|at| inputs.get(at).copied());
        self.ops.push(Op { form, inputs, result: None });
    }

    pub fn skip_unless_overlap(&mut self, a: Value, b: Value) {
        self.effect(Form::Skip, &[Input::Anywhere(a), Input::InRegister(b)]);
        self.skippable.push(vec![]);
    }

    pub fn join(&mut self) {
        self.effect(Form::Join, &[]);
        for op in self.skippable.pop().into_iter().flatten() {
            self.known.remove(&(op.form, op.inputs));
        }
    }
}
