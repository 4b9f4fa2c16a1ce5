//! Statements of the syntax tree. Loops are unrolled.

use std::collections::HashSet;

use rust_hdl_core::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression as Tree, VerilogLink,
    VerilogLiteral, VerilogLoop, VerilogMatch, VerilogStatement,
};

use super::expression::replace;
use super::path;
use super::value::{Value, literal};
use crate::lower::Lowering;
use crate::lower::block::Scope;
use crate::lower::types::{Type, checked_width, display};
use crate::lower::versions::{Assigned, on_both};
use crate::netlist::{Block, Expr, Statement, mask};

impl Scope {
    pub fn block(&mut self, statements: &[VerilogStatement]) -> Lowering<Block> {
        let mut block = Vec::new();
        for statement in statements {
            block.append(&mut self.statement(statement)?);
        }
        Ok(block)
    }

    fn statement(&mut self, statement: &VerilogStatement) -> Lowering<Block> {
        match statement {
            VerilogStatement::Assignment(Tree::Signal(target), value) => self.assign(target, value),
            VerilogStatement::SliceAssignment {
                base: Tree::Signal(target),
                width,
                offset,
                replacement,
            } => self.assign_field(target, offset, checked_width(*width)?, replacement),
            VerilogStatement::Assignment(..) | VerilogStatement::SliceAssignment { .. } => {
                Err("an assignment's target is not a signal or a field of one".to_owned())
            }
            VerilogStatement::If(conditional) => self.conditional(conditional),
            VerilogStatement::Match(choice) => self.choice(choice),
            VerilogStatement::Loop(repeat) => self.unroll(repeat),
            VerilogStatement::Link(links) => {
                let blocks = links.iter().map(|link| self.link(link));
                Ok(blocks.collect::<Lowering<Vec<Block>>>()?.concat())
            }
            VerilogStatement::Macro(statements) => self.block(statements),
            VerilogStatement::Comment(_) => Ok(vec![]),
        }
    }

    fn assign(&mut self, written: &str, tree: &Tree) -> Lowering<Block> {
        let path = path::resolve(written, self)?;
        let Some((signal, kind)) = self.target(&path)? else {
            return self.wire_clock(&path, self.is_clock(tree)?).map(|()| vec![]);
        };
        let width = self.module[signal].width;
        let value = self
            .sized(tree, width, kind == Type::Signed)
            .map_err(|cause| format!("in the assignment to `{}`, {cause}", display(&path)))?;
        let version = self.versions.write(&mut self.module, signal, 0..width);
        Ok(vec![Statement::Assign(version, value)])
    }

    fn assign_field(
        &mut self,
        written: &str,
        offset: &Tree,
        width: u32,
        tree: &Tree,
    ) -> Lowering<Block> {
        let path = path::resolve(written, self)?;
        let offset = self.position(offset)?;
        let (Some((signal, kind)), Some(low)) = (self.target(&path)?, offset.as_constant()) else {
            return Err(format!("`{}` has no such field", display(&path)));
        };
        let field = self.sized(tree, width, kind.of_slice(low as u32, width) == Type::Signed)?;
        let before = self.assigned_so_far(signal);
        let version = self.versions.write(&mut self.module, signal, low as u32..low as u32 + width);
        Ok(vec![Statement::Assign(version, replace(before, offset, field))])
    }

    fn link(&mut self, link: &VerilogLink) -> Lowering<Block> {
        let (field, from, to) = match link {
            VerilogLink::Forward(ends) => (&ends.my_name, &ends.owner_name, &ends.other_name),
            VerilogLink::Backward(ends) => (&ends.my_name, &ends.other_name, &ends.owner_name),
            VerilogLink::Bidirectional(_) => return Err("a tri-state signal is linked".to_owned()),
        };
        self.assign(&format!("{to}{field}"), &Tree::Signal(format!("{from}{field}")))
    }

    fn unroll(&mut self, repeat: &VerilogLoop) -> Lowering<Block> {
        if self.paths.contains_key(&repeat.index) {
            return Err(format!("the loop variable `{}` is also a field; rename it", repeat.index));
        }
        let bound = |literal: &VerilogLiteral| {
            let printed = format!("{literal:x}");
            let digits = printed.rsplit('h').next().unwrap_or_default();
            i128::from_str_radix(digits, 16).map_err(|_| "a loop's bound is too large".to_owned())
        };
        let mut block = Vec::new();
        for value in bound(&repeat.from)?..bound(&repeat.to)? {
            self.loops.push((repeat.index.clone(), value));
            block.append(&mut self.block(&repeat.block)?);
            self.loops.pop();
        }
        Ok(block)
    }

    /// Lowers blocks of which exactly one runs.
    fn branches(&mut self, sources: &[&[VerilogStatement]]) -> Lowering<Vec<Block>> {
        let before = self.versions.assigned.clone();
        let mut after: Option<Assigned> = None;
        let mut blocks = Vec::new();
        self.depth += 1;
        for source in sources {
            blocks.push(self.block(source)?);
            let reached = std::mem::replace(&mut self.versions.assigned, before.clone());
            after = Some(after.map(|so_far| on_both(&so_far, &reached)).unwrap_or(reached));
        }
        self.depth -= 1;
        self.versions.assigned = after.unwrap_or(before);
        Ok(blocks)
    }

    fn conditional(&mut self, conditional: &VerilogConditional) -> Lowering<Block> {
        let test = self.sized(&conditional.test, 1, false)?;
        let otherwise = match &conditional.otherwise {
            VerilogBlockOrConditional::Block(block) => &block[..],
            VerilogBlockOrConditional::Conditional(nested) => std::slice::from_ref(&**nested),
            VerilogBlockOrConditional::None => &[],
        };
        match test.as_constant() {
            Some(0) => self.block(otherwise),
            Some(_) => self.block(&conditional.then),
            None => {
                let mut blocks = self.branches(&[&conditional.then, otherwise])?.into_iter();
                let mut next = || blocks.next().unwrap_or_default();
                Ok(vec![Statement::If(test, next(), next())])
            }
        }
    }

    fn choice(&mut self, choice: &VerilogMatch) -> Lowering<Block> {
        let selector = self.value(&choice.test, None)?;
        let selector = match selector {
            Value::Number(_) => selector.fit(64, false)?,
            _ => selector.natural()?,
        };
        let mut labels = Vec::new();
        let mut sources = Vec::new();
        let mut seen = HashSet::new();
        let mut default = None;
        for arm in &choice.cases {
            if arm.condition == "default" {
                default = Some(&arm.block[..]);
                break;
            }
            if let Some((label, value)) = self.label(&arm.condition, selector.width)?
                && seen.insert(value)
            {
                if selector.as_constant() == Some(value) {
                    return self.block(&arm.block);
                }
                labels.push(label);
                sources.push(&arm.block[..]);
            }
        }
        if selector.as_constant().is_some() {
            return self.block(default.unwrap_or_default());
        }
        // Rust has checked that a match without `_` is exhaustive, so its last arm can be the default.
        // The same goes for one that lists every value, whose `_` never runs.
        sources
            .extend(default.filter(|_| (seen.len() as u64) <= mask(selector.width.min(u64::BITS))));
        let mut blocks = self.branches(&sources)?;
        let default = blocks.pop().unwrap_or_default();
        Ok(vec![Statement::Case(selector, labels.into_iter().zip(blocks).collect(), default)])
    }

    /// An arm's label and its value, or `None` if the selector can never equal it.
    fn label(&mut self, pattern: &str, width: u32) -> Lowering<Option<(Expr, u64)>> {
        let number = pattern.parse::<bool>().ok().map(i128::from).or(path::integer(pattern));
        match number {
            Some(number) => Ok(literal(number, width, false).map(|label| (label, number as u64))),
            None => match self.variant(pattern)? {
                Some((label, value)) if label.width == width => Ok(Some((label, value))),
                _ => Err(format!(
                    "the pattern `{}` is not a literal, `Enum::Variant` or `_`",
                    pattern.replace('$', "::")
                )),
            },
        }
    }
}
