//! Prints statements.

use super::expression::Printer;
use super::text::Text;
use crate::netlist::{BinaryOp, Expr, ExprKind, Relation, Statement, UnaryOp};

/// Prints the statements of an `always` or an `initial` block.
#[derive(Clone, Copy)]
pub struct Procedural<'a> {
    pub printer: Printer<'a>,
    /// `=` or `<=`.
    pub operator: &'static str,
}

/// `opening`, then `value` and a semicolon. A long chain of choices gets a line for each.
pub fn assignment(text: &mut Text, printer: Printer, opening: &str, value: &Expr) {
    let mut lines = printer.choices(value);
    let whole = format!("{opening} {};", lines.join(" "));
    if lines.len() == 1 || text.fits(&whole) {
        text.wrapped(whole);
    } else {
        lines.last_mut().into_iter().for_each(|last| last.push(';'));
        text.line(opening);
        text.indented(|text| lines.iter().for_each(|line| text.wrapped(line)));
    }
}

/// The test that holds when `test` does not.
pub fn opposite(test: &Expr) -> Expr {
    without_negation(test).unwrap_or_else(|| test.clone().inverted())
}

/// The opposite of `test`, if that needs no new `!`.
fn without_negation(test: &Expr) -> Option<Expr> {
    let kind = match &test.kind {
        ExprKind::Unary(UnaryOp::Not, inner) => inner.kind.clone(),
        ExprKind::Compare(relation, signed, sides) => {
            ExprKind::Compare(opposite_relation(*relation), *signed, sides.clone())
        }
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), sides) => {
            let dual = if *op == BinaryOp::And { BinaryOp::Or } else { BinaryOp::And };
            return Some(without_negation(&sides[0])?.binary(dual, without_negation(&sides[1])?));
        }
        _ => return None,
    };
    Some(Expr { width: 1, kind })
}

fn opposite_relation(relation: Relation) -> Relation {
    match relation {
        Relation::Equal => Relation::NotEqual,
        Relation::NotEqual => Relation::Equal,
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        Relation::GreaterOrEqual => Relation::Less,
    }
}

impl Procedural<'_> {
    pub fn block(&self, text: &mut Text, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(text, statement, ""));
    }

    /// `label` stands before an assignment.
    fn statement(&self, text: &mut Text, statement: &Statement, label: &str) {
        match statement {
            Statement::Assign(target, value) => {
                let target = self.printer.signal(*target, value.width);
                assignment(
                    text,
                    self.printer,
                    &format!("{label}{target} {}", self.operator),
                    value,
                );
            }
            Statement::If(..) => self.conditional(text, statement, "if"),
            Statement::Case(selector, arms, default) => {
                text.line(format!("case ({})", self.printer.print(selector)));
                text.indented(|text| {
                    for alike in arms.chunk_by(|one, next| one.1 == next.1) {
                        let labels = alike.iter().map(|(label, _)| self.printer.print(label));
                        self.arm(text, &Vec::from_iter(labels).join(", "), &alike[0].1);
                    }
                    self.arm(text, "default", default);
                });
                text.line("endcase");
            }
        }
    }

    fn conditional(&self, text: &mut Text, statement: &Statement, opening: &str) {
        let Statement::If(test, then, otherwise) = statement else { return };
        let (mut test, mut then, otherwise) = match then.is_empty() {
            true => (opposite(test), otherwise, then),
            false => (test.clone(), then, otherwise),
        };
        // An `if` that holds only another is one, where neither has an `else`.
        while let ([Statement::If(inner, block, rest)], []) = (&then[..], &otherwise[..])
            && rest.is_empty()
        {
            test = test.binary(BinaryOp::And, inner.clone());
            then = block;
        }
        text.wrapped(format!("{opening} ({}) begin", self.printer.print(&test)));
        text.indented(|text| self.block(text, then));
        self.otherwise(text, otherwise);
    }

    /// Ends a branch, and gives the `else` that follows it.
    pub fn otherwise(&self, text: &mut Text, block: &[Statement]) {
        match block {
            [nested @ Statement::If(..)] => self.conditional(text, nested, "end else if"),
            [] => text.line("end"),
            _ => text.block("end else begin", |text| self.block(text, block)),
        }
    }

    fn arm(&self, text: &mut Text, label: &str, block: &[Statement]) {
        match block {
            [] => text.wrapped(format!("{label}: ;")),
            [only @ Statement::Assign(..)] => self.statement(text, only, &format!("{label}: ")),
            _ => text.block(format!("{label}: begin"), |text| self.block(text, block)),
        }
    }
}
