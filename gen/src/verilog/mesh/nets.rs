//! The wires of a mesh as arrays: one for each output of each array of instances.

use std::ops::Range;

use num_bigint::BigUint;

use super::pieces::{Index, Piece};
use crate::names::Namer;
use crate::netlist::{Axis, ModuleId, SignalId, SignalKind};
use crate::verilog::interface::Port;
use crate::verilog::place::{Linear, Place};

/// A Verilog integer holds a number of this many bits.
pub const INTEGER_BITS: u32 = 31;

/// An array of instances, or one instance.
pub struct Unit<'a> {
    pub name: &'a str,
    pub instance_name: &'a str,
    pub axes: &'a [Axis],
    pub members: Vec<usize>,
    pub module: ModuleId,
    /// One for each port of the module.
    pub pins: Vec<Pin>,
}

pub enum Pin {
    Driving(usize),
    Driven(Vec<Piece>),
}

#[derive(PartialEq)]
pub enum Storage {
    /// It is a port of the mesh.
    Port(SignalKind),
    /// One vector.
    Packed,
    /// An array with a vector for each instance.
    Unpacked,
    /// The same for these ports of the top module, which cannot be vectors themselves.
    Gathered(Vec<SignalId>),
    Table(Vec<BigUint>),
}

pub struct Net {
    pub name: String,
    /// The unit that drives it.
    pub unit: Option<usize>,
    /// The coordinates of its instances, and the words that each has.
    pub ranges: Vec<Range<usize>>,
    /// The last of each, by the name of its loop's size.
    pub lasts: Vec<Linear>,
    pub count: usize,
    pub width: u32,
    pub storage: Storage,
    pub is_reset: bool,
    pub is_circular: bool,
    /// One of its words follows another with no clock between.
    pub is_chained: bool,
    /// How many low bits of each word are read.
    pub read: Vec<u32>,
}

pub struct Wiring<'a> {
    pub units: Vec<Unit<'a>>,
    pub nets: Vec<Net>,
    /// The outputs that are not nets themselves, and what drives them.
    pub outputs: Vec<(&'a Port, Vec<Piece>)>,
    pub wide_constants: Vec<BigUint>,
    pub namer: Namer,
}

impl Net {
    pub fn new(
        name: String,
        ranges: Vec<Range<usize>>,
        count: usize,
        width: u32,
        storage: Storage,
    ) -> Self {
        let read = vec![0; count * ranges.iter().map(Range::len).product::<usize>()];
        let [is_reset, is_circular, is_chained] = [false; 3];
        Self {
            name,
            unit: None,
            ranges,
            lasts: vec![],
            count,
            width,
            storage,
            is_reset,
            is_circular,
            is_chained,
            read,
        }
    }

    pub fn is_unpacked(&self) -> bool {
        matches!(self.storage, Storage::Unpacked | Storage::Gathered(_))
    }

    /// The number of the word at `index`, among all of them.
    pub fn number(&self, index: &Index) -> usize {
        let along = |number, (range, at): (&Range<usize>, &i64)| {
            number * range.len() + *at as usize - range.start
        };
        self.ranges.iter().zip(index).fold(0, along) * self.count + index[3] as usize
    }

    pub fn place(&self, index: &[Linear; 4]) -> Place {
        if self.is_unpacked() {
            let along = |(axis, at): (usize, &Linear)| {
                let is_last = at.as_number() == Some(self.ranges[axis].end as i64 - 1);
                format!("[{}]", self.lasts.get(axis).filter(|_| is_last).unwrap_or(at))
            };
            let indices =
                String::from_iter(index[..self.ranges.len()].iter().enumerate().map(along));
            return Place::in_vector(
                &format!("{}{indices}", self.name),
                self.count,
                self.width,
                index[3].clone(),
            );
        }
        let along = |number: Linear, (range, at): (&Range<usize>, &Linear)| {
            Linear::number(-(range.start as i64)).plus(range.len() as i64, &number).plus(1, at)
        };
        let instance = self.ranges.iter().zip(index).fold(Linear::default(), along);
        Place::in_vector(
            &self.name,
            self.read.len(),
            self.width,
            index[3].clone().plus(self.count as i64, &instance),
        )
    }
}
