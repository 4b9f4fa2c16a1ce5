//! What a name in rust-hdl's syntax tree stands for.

use meshwright_hdl::reflect::SEPARATOR;
use rust_hdl_core::ast::VerilogExpression;

use super::path::{self, IndexScope};
use super::value::Value;
use crate::lower::Lowering;
use crate::lower::block::{Access, Scope};
use crate::lower::types::Type;
use crate::netlist::Expr;

impl Scope {
    /// The named constant for an enum's variant, and its value.
    pub(super) fn variant(&mut self, written: &str) -> Lowering<Option<(Expr, u64)>> {
        let start = written.rmatch_indices(SEPARATOR).nth(1).map_or(0, |(at, _)| at + 1);
        let name = &written[start..];
        let Some(meaning) = self.variants.get(name) else { return Ok(None) };
        let (width, value) = meaning.ok_or_else(|| {
            format!("two enums both have `{}`; rename one of them", name.replace('$', "::"))
        })?;
        Ok(Some((self.label_for(name, width, value), value)))
    }

    /// The value that `written` has at this point of `update()`.
    pub(super) fn read(&mut self, written: &str) -> Lowering<Value> {
        let path = path::resolve(written, self)?;
        if let Some(value) = self.loop_variable(&path) {
            return Ok(Value::Number(value));
        }
        if !self.paths.contains_key(&path)
            && let Some((label, _)) = self.variant(&path)?
        {
            return Ok(Value::Word(label, Type::Unsigned));
        }
        self.read_signal(&path).map(|(expr, kind)| Value::Word(expr, kind))
    }

    pub(super) fn is_clock(&self, tree: &VerilogExpression) -> Lowering<bool> {
        let VerilogExpression::Signal(written) = tree else { return Ok(false) };
        Ok(matches!(self.paths.get(&path::resolve(written, self)?), Some(Access::Clock)))
    }
}

impl IndexScope for Scope {
    fn loop_variable(&self, name: &str) -> Option<i128> {
        self.loops.iter().rev().find(|(variable, _)| variable == name).map(|(_, value)| *value)
    }

    fn length_of(&self, vector: &str) -> Option<i128> {
        Some(self.length(vector) as i128).filter(|length| *length > 0)
    }
}
