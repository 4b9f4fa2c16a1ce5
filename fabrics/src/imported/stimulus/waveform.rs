//! A stimulus as VCD: the inputs just before each rising edge of the clock. X and Z are 0.

use std::collections::HashMap;
use std::io::Read;

use meshwright_input::{InputError, TextFile, quoted};
use num_bigint::BigUint;
use vcd::{Command, IdCode, Parser, Value};

use super::{Ports, Recording};

/// The variables of one scope, by name, each with its width.
type Scope = HashMap<String, (IdCode, u32)>;

struct Head {
    /// Each with its depth.
    scopes: Vec<(usize, Scope)>,
    /// Our own traces end just before the last cycle's edge.
    is_own: bool,
}

pub(super) fn read(file: &TextFile, ports: &Ports) -> Result<Recording, InputError> {
    let mut parser = Parser::new(file.text.as_bytes().chain(&b"\n"[..]));
    let mut next = || {
        let command = parser.next().transpose();
        command.map_err(|cause| {
            let cause = format!("this is not VCD: {}", quoted(&cause.to_string()));
            file.at(parser.line() as usize).refuse(cause, "write the waveform again")
        })
    };
    let Head { scopes, is_own } = head(&mut next)?;
    let clock_of =
        |scope: &Scope| scope.get(&ports.clock).or(scope.get("clk")).map(|clock| clock.0);
    let known =
        |scope: &Scope| ports.inputs.iter().filter(|port| scope.contains_key(&port.name)).count();
    let clocked = scopes.iter().filter_map(|(depth, scope)| Some((clock_of(scope)?, depth, scope)));
    let Some((clock, _, scope)) =
        clocked.min_by_key(|(_, depth, scope)| (usize::MAX - known(scope), **depth))
    else {
        return Err(file.whole().refuse("no scope has the clock", "dump the top module's ports"));
    };
    let mut inputs = HashMap::<IdCode, Vec<usize>>::new();
    for (input, port) in ports.inputs.iter().enumerate() {
        let Some(&(code, width)) = scope.get(&port.name) else { continue };
        if width != port.width {
            let cause =
                format!("`{}` has {width} bits here, and {} in the design", port.name, port.width);
            return Err(file.whole().refuse(cause, "dump it with the same parameters"));
        }
        inputs.entry(code).or_default().push(input);
    }

    let mut recording = Recording::new(ports);
    inputs.values().flatten().for_each(|&input| recording.set(ports, input, 0, &BigUint::ZERO));
    // A change at the time of an edge comes after it, wherever it stands in the file.
    let mut waiting = Vec::new();
    let mut level = Value::X;
    let mut time = 0;
    loop {
        let command = next()?;
        let (code, digits) = match command {
            Some(Command::ChangeScalar(code, value)) => (code, vec![value]),
            Some(Command::ChangeVector(code, vector)) => (code, vector.iter().collect()),
            Some(Command::Timestamp(now)) if now == time => continue,
            Some(Command::Timestamp(now)) => {
                time = now;
                waiting.drain(..).for_each(|(input, value)| {
                    recording.set(ports, input, recording.cycles, &value)
                });
                continue;
            }
            Some(_) => continue,
            None => break,
        };
        if code == clock {
            let now = digits.last().copied().unwrap_or(Value::X);
            recording.cycles += u64::from(now == Value::V1 && level == Value::V0);
            level = now;
        }
        for &input in inputs.get(&code).into_iter().flatten() {
            let low = digits.len().saturating_sub(ports.inputs[input].width as usize);
            let bits =
                Vec::from_iter(digits[low..].iter().map(|digit| u8::from(*digit == Value::V1)));
            waiting.push((input, BigUint::from_radix_be(&bits, 2).unwrap_or_default()));
        }
    }
    recording.cycles += u64::from(is_own);
    Ok(recording)
}

fn head(
    next: &mut impl FnMut() -> Result<Option<Command>, InputError>,
) -> Result<Head, InputError> {
    let mut head = Head { scopes: vec![], is_own: false };
    let mut open = Vec::new();
    loop {
        match next()? {
            Some(Command::Version(program)) => head.is_own = program.trim() == "Meshwright",
            Some(Command::ScopeDef(..)) => {
                open.push(head.scopes.len());
                head.scopes.push((open.len(), Scope::new()));
            }
            Some(Command::Upscope) => _ = open.pop(),
            Some(Command::VarDef(_, width, code, name, _)) => {
                // Some tools write the range with no space before it.
                let name = name.split('[').next().unwrap_or_default().to_owned();
                open.last().into_iter().for_each(|&scope| {
                    _ = head.scopes[scope].1.insert(name.clone(), (code, width))
                });
            }
            Some(Command::Enddefinitions) | None => return Ok(head),
            Some(_) => {}
        }
    }
}
