//! Reading and assigning signals, variables, and their fields and elements.

use meshwright_hdl::language::Known;
use meshwright_hdl::language::syntax::{Hook, Node, Step};
use meshwright_hdl::reflect::{SEPARATOR, unraw};
use rust_hdl_core::ast::VerilogLink;

use super::Lowerer;
use super::branches::Choice;
use super::integer::Integer;
use super::operators::integer;
use super::value::{Value, field_of, replace};
use crate::lower::Lowering;
use crate::lower::block::Access;
use crate::lower::types::display;
use crate::netlist::{Expr, Relation, Statement};

/// A step of a path, with its index worked out.
enum Segment {
    Field(&'static str),
    Element(Integer),
}

type AtPath<'a, 'b> = &'a mut dyn FnMut(&mut Lowerer<'b>, &str) -> Lowering<Value>;

fn join(path: &str, part: impl std::fmt::Display) -> String {
    if path.is_empty() { part.to_string() } else { format!("{path}{SEPARATOR}{part}") }
}

/// The elements that `index` can reach among `length`. Rust panics on any other.
fn reach(index: &Integer, length: usize) -> Lowering<std::ops::Range<usize>> {
    let first = usize::try_from(&index.least).unwrap_or(usize::MAX);
    if first >= length {
        return Err(format!("the index {} is past the end of {length} elements", index.least));
    }
    Ok(first..usize::try_from(&index.most).map_or(length, |last| last.min(length - 1) + 1))
}

fn is_at(index: &Integer, position: usize) -> Expr {
    index.compare(Relation::Equal, &Integer::constant(position.into(), None))
}

impl<'b> Lowerer<'b> {
    fn segments(&mut self, steps: &[Step]) -> Lowering<Vec<Segment>> {
        let segment = |step: &Step| match step {
            Step::Field(name) => Ok(Segment::Field(unraw(name))),
            Step::Element(index) => self.index(index).map(Segment::Element),
        };
        steps.iter().map(segment).collect()
    }

    fn index(&mut self, index: &Node) -> Lowering<Integer> {
        let index = self.evaluate(index)?;
        integer(self.named(index, "index"))
    }

    /// `.val()` of a signal, or with `is_next` its `.next`.
    pub(super) fn read(&mut self, steps: &[Step], is_next: bool) -> Lowering<Value> {
        let segments = self.segments(steps)?;
        self.gather("", &segments, &mut |this, path| this.read_at(path, is_next))
    }

    fn read_at(&mut self, path: &str, is_next: bool) -> Lowering<Value> {
        let (expr, kind) = match self.scope.paths.get(path).cloned() {
            Some(Access::Clock) => return Ok(Value::Clock),
            Some(Access::Settled(id, kind)) if is_next => (self.scope.read_so_far(id, path)?, kind),
            _ => self.scope.read_signal(path)?,
        };
        Ok(Value::Word(expr, kind))
    }

    /// Reads each path that `segments` can name below `path`, and picks one by the indices.
    fn gather(
        &mut self,
        path: &str,
        segments: &[Segment],
        read: AtPath<'_, 'b>,
    ) -> Lowering<Value> {
        match segments {
            [] => read(self, path),
            [Segment::Field(name), rest @ ..] => self.gather(&join(path, name), rest, read),
            [Segment::Element(index), rest @ ..] => {
                let reached = self.reach_below(path, index)?;
                let items =
                    reached.clone().map(|position| self.gather(&join(path, position), rest, read));
                let items = items.collect::<Lowering<Vec<_>>>()?;
                self.pick(index, reached.start, &items)
            }
        }
    }

    /// Assigns to each path that `segments` can name below `path`, when the indices name it.
    fn scatter(
        &mut self,
        path: &str,
        segments: &[Segment],
        write: AtPath<'_, 'b>,
    ) -> Lowering<Value> {
        match segments {
            [] => write(self, path),
            [Segment::Field(name), rest @ ..] => self.scatter(&join(path, name), rest, write),
            [Segment::Element(index), rest @ ..] => {
                for position in self.reach_below(path, index)? {
                    let chosen =
                        &mut |this: &mut Self| this.scatter(&join(path, position), rest, write);
                    self.either(is_at(index, position), chosen, &mut |_| Ok(Value::unit()))?;
                }
                Ok(Value::unit())
            }
        }
    }

    fn reach_below(&self, path: &str, index: &Integer) -> Lowering<std::ops::Range<usize>> {
        // Finding the length looks at every element.
        if let Some(position) =
            index.as_constant().and_then(|position| usize::try_from(position).ok())
            && self.scope.has_path(&join(path, position))
        {
            return Ok(position..position + 1);
        }
        reach(index, self.scope.length(path))
            .map_err(|cause| format!("in `{}`, {cause}", display(path)))
    }

    /// An element of an array that is a value.
    pub(super) fn element(&mut self, list: &Node, index: &Node) -> Lowering<Value> {
        let list = self.evaluate(list)?;
        let index = self.index(index)?;
        self.element_of(&list, &index)
    }

    fn element_of(&mut self, list: &Value, index: &Integer) -> Lowering<Value> {
        let reached = reach(index, list.items()?.len())?;
        self.pick(index, reached.start, &list.items()?[reached])
    }

    /// The item that `index` names, where `items` start at position `first`; or 0 past their end.
    fn pick(&mut self, index: &Integer, first: usize, items: &[Value]) -> Lowering<Value> {
        if index.as_constant().is_some() {
            return Ok(items[0].clone());
        }
        let bits = index.natural()?;
        let end = first + items.len();
        let within = index.compare(Relation::Less, &Integer::constant(end.into(), None));
        let zero = zero_like(&items[0]);
        if items.iter().all(is_constant) {
            let mut values = items.to_vec();
            values.extend(within.as_constant().is_none().then_some(zero));
            let labels = (first..).take(values.len() - 1);
            let labels = labels.map(|position| vec![Expr::constant(position as u64, bits.width)]);
            return self.merge(&Choice::Case(bits.clone(), labels.collect()), values, "entry");
        }
        // A tree of two-way choices, one level for each bit of the index.
        let mut level = [&vec![Value::Unset; first], items].concat();
        for bit in 0..end.next_power_of_two().ilog2() {
            let pairs = level.chunks(2).map(|pair| match pair {
                [even, odd] => self.select(bits.clone().slice(bit, 1), odd.clone(), even.clone()),
                _ => Ok(pair[0].clone()),
            });
            level = pairs.collect::<Lowering<_>>()?;
        }
        self.select(within, level.remove(0), zero)
    }

    pub(super) fn assign(&mut self, target: &Node, value: &Node) -> Lowering<Value> {
        let value = match self.evaluate(value) {
            // Say what is wrong with the clock that is made, and not with the one that it is made of.
            Err(cause) if cause == Value::Clock.misplaced() && matches!(target, Node::Next(_)) => {
                self.store(target, Value::Unset)?;
                return Err(cause);
            }
            value => value?,
        };
        self.unless_diverged(value, |this, value| this.store(target, value))
    }

    fn store(&mut self, target: &Node, value: Value) -> Lowering<()> {
        match target {
            Node::Local(variable) => self.set(*variable, value),
            Node::Next(steps) => self.store_signal(steps, None, value)?,
            Node::Field(Node::Next(steps), name, _) => {
                self.store_signal(steps, Some(name), value)?
            }
            Node::Field(whole, name, _) => {
                let changed = self.evaluate(whole)?.with_field(name, value)?;
                self.store(whole, changed)?;
            }
            Node::Index([list, index]) => {
                let mut items = self.evaluate(list)?.items()?.to_vec();
                let index = self.index(index)?;
                let value = self.named(value, "element");
                for position in reach(&index, items.len())? {
                    items[position] = match index.as_constant() {
                        Some(_) => value.clone(),
                        None => self.select(
                            is_at(&index, position),
                            value.clone(),
                            items[position].clone(),
                        )?,
                    };
                }
                self.store(list, Value::List(items.into()))?;
            }
            Node::List(targets) => {
                let mut pairs = targets.iter().zip(value.items()?);
                pairs.try_for_each(|(target, item)| self.store(target, item.clone()))?;
            }
            _ => return Err("only a variable or a signal's `.next` can be assigned".to_owned()),
        }
        Ok(())
    }

    fn store_signal(
        &mut self,
        steps: &[Step],
        field: Option<&str>,
        mut value: Value,
    ) -> Lowering<()> {
        let segments = self.segments(steps)?;
        let is_chosen = |segment: &Segment| matches!(segment, Segment::Element(index) if index.as_constant().is_none());
        if segments.iter().any(is_chosen) {
            value = self.named(value, "element");
        }
        self.scatter("", &segments, &mut |this, path| this.write(path, field, value.clone()))
            .map(drop)
    }

    fn write(&mut self, path: &str, field: Option<&str>, value: Value) -> Lowering<Value> {
        let Some((signal, kind)) = self.scope.target(path)? else {
            return self.scope.wire_clock(path, value == Value::Clock).map(|()| Value::unit());
        };
        let mut value = match value {
            Value::Unset => return Ok(Value::unit()),
            value => value.bits()?,
        };
        let mut bits = 0..value.width;
        if let Some(name) = field {
            let offset = field_of(&kind, name)?.offset;
            let before = self.scope.assigned_so_far(signal);
            value = replace(before, Expr::constant(offset.into(), 32), value);
            bits = offset..offset + bits.end;
        }
        self.scope
            .assigned_at
            .insert(signal, (self.frame.described.function.file, self.frame.line));
        let version = self.scope.versions.write(&mut self.scope.module, signal, bits);
        self.statements.push(Statement::Assign(version, value));
        Ok(Value::unit())
    }

    pub(super) fn link(&mut self, hook: Hook, owner: &[Step], other: &[Step]) -> Lowering<Value> {
        let Known::Links(links) = self.run(hook, vec![], "link")? else {
            return Err(Value::Unset.misplaced());
        };
        for link in links {
            let (ends, from, to) = match &link {
                VerilogLink::Forward(ends) => (ends, owner, other),
                VerilogLink::Backward(ends) => (ends, other, owner),
                VerilogLink::Bidirectional(_) => {
                    return Err("a tri-state signal is linked".to_owned());
                }
            };
            let inner = ends.my_name.replace("r#", "").replace('.', &SEPARATOR.to_string());
            let from = self.segments(from)?;
            let value = self.gather("", &from, &mut |this, path| {
                this.read_at(&format!("{path}{inner}"), false)
            })?;
            let to = self.segments(to)?;
            self.scatter("", &to, &mut |this, path| {
                this.write(&format!("{path}{inner}"), None, value.clone())
            })?;
        }
        Ok(Value::unit())
    }
}

fn is_constant(value: &Value) -> bool {
    match value {
        Value::Word(expr, _) => expr.as_literal().is_some(),
        Value::Integer(number) => number.as_constant().is_some(),
        Value::List(items) => items.iter().all(is_constant),
        _ => false,
    }
}

fn zero_like(value: &Value) -> Value {
    match value {
        Value::Word(expr, kind) => Value::Word(Expr::constant(0, expr.width), kind.clone()),
        Value::Integer(number) => Value::Integer(Integer::constant(0.into(), number.kind)),
        Value::List(items) => Value::List(items.iter().map(zero_like).collect()),
        other => other.clone(),
    }
}
