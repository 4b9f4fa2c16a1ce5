//! What is left to Rust itself: constant expressions, and finding the helper that a call names.

use meshwright_hdl::language::syntax::{Hook, Node};
use meshwright_hdl::language::{Answer, Call, Described, Kind, Known, ask};
use num_bigint::BigInt;
use rust_hdl_core::prelude::TypeKind;

use super::builtins::word_type;
use super::integer::{Integer, IntegerType};
use super::value::{Value, constant};
use super::{Frame, Lowerer};
use crate::lower::Lowering;

/// Helpers are inlined, so recursion must end on constants, and within this depth.
const DEEPEST_CALL: usize = 32;

impl Lowerer<'_> {
    fn ask(&mut self, hook: Hook, arguments: Vec<Known>) -> Answer {
        self.calls.push(Call(hook, arguments));
        let answer = ask(self.block, &self.calls);
        self.calls.pop();
        answer
    }

    pub(super) fn run(&mut self, hook: Hook, arguments: Vec<Known>, text: &str) -> Lowering<Known> {
        result_of(self.ask(hook, arguments), text)
    }

    /// An expression that reads no signal, and whose variables are `arguments`.
    pub(super) fn rust(&mut self, hook: Hook, arguments: &[Node], text: &str) -> Lowering<Value> {
        if let Some(value) = self.frame.constants.get(&hook) {
            return Ok(value.clone());
        }
        let values = self.evaluate_all(arguments)?;
        let known = self.all_known(&values).ok_or_else(|| {
            format!(
                "`{text}` is not part of the cell language, so its variables must be constant \
                 integers; write it as a function and mark it `#[hdl_gen]`"
            )
        })?;
        let result = self.run(hook, known, text)?;
        let value = self.value_of(&result)?;
        if arguments.is_empty() {
            self.frame.constants.insert(hook, value.clone());
        }
        Ok(value)
    }

    /// A helper is inlined. Any other function is run, if its arguments are constant integers.
    pub(super) fn call(&mut self, hook: Hook, arguments: &[Node], name: &str) -> Lowering<Value> {
        let values = self.evaluate_all(arguments)?;
        let known = self.all_known(&values);
        match (self.ask(hook, known.clone().unwrap_or_default()), known) {
            (Answer::Function(helper), _) => self.inline(hook, helper, values, name),
            (Answer::Value(None), _) | (_, None) => {
                Err(format!("`{name}` is not under `#[hdl_gen]`; mark it so, to make it hardware"))
            }
            (answer, _) => self.value_of(&result_of(answer, name)?),
        }
    }

    fn inline(
        &mut self,
        hook: Hook,
        helper: Described,
        arguments: Vec<Value>,
        name: &str,
    ) -> Lowering<Value> {
        if self.calls.len() >= DEEPEST_CALL {
            return Err(format!(
                "`{name}` recurses more than {DEEPEST_CALL} calls deep; use a loop"
            ));
        }
        self.spend(1)?;
        let function = helper.function;
        let caller = std::mem::replace(&mut self.frame, Frame::new(helper));
        self.calls.push(Call(hook, vec![]));
        let mut parameters = function.parameters.iter().zip(arguments);
        let bound = parameters.try_for_each(|(pattern, value)| self.bind(pattern, value));
        let result = bound.and_then(|()| self.evaluate(&function.body));
        self.calls.pop();
        let callee = std::mem::replace(&mut self.frame, caller);
        result.map_err(|cause| format!("in `{name}`, {}: {cause}", callee.place()))
    }

    /// The value of `number`, if it never changes in this instance of the block.
    pub(super) fn fixed_number(&self, number: &Integer) -> Option<BigInt> {
        number.value(|bits| self.fixed_value(bits))
    }

    fn all_known(&self, values: &[Value]) -> Option<Vec<Known>> {
        let known = |value: &Value| match value {
            // A hook knows its arguments' types.
            Value::Integer(number) => {
                Some(Known::Scalar(self.fixed_number(number)?, Kind::List(0)))
            }
            Value::List(items) => self.all_known(items).map(Known::List),
            _ => None,
        };
        values.iter().map(known).collect()
    }

    fn value_of(&mut self, known: &Known) -> Lowering<Value> {
        Ok(match known {
            Known::Scalar(number, Kind::Word(descriptor)) => {
                let (width, kind) = word_type(descriptor)?;
                let bits = constant(number, width);
                match (&descriptor.kind, bits.as_constant()) {
                    (TypeKind::Enum(variants), Some(code)) => Value::Word(
                        self.scope.label_for(&variants[code as usize], width, code),
                        kind,
                    ),
                    _ => Value::Word(bits, kind),
                }
            }
            Known::Scalar(number, kind) => {
                Value::Integer(Integer::constant(number.clone(), IntegerType::of(kind)))
            }
            Known::List(items) => {
                Value::List(items.iter().map(|item| self.value_of(item)).collect::<Lowering<_>>()?)
            }
            Known::Links(_) => Value::unit(),
        })
    }
}

fn result_of(answer: Answer, text: &str) -> Lowering<Known> {
    match answer {
        Answer::Value(Some(known)) => Ok(known),
        Answer::Panicked(message) => Err(format!("`{text}` panics: {message}")),
        _ => Err(format!("`{text}` has no value")),
    }
}
