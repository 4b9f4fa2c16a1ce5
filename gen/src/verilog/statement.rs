//! Prints the statements of a clocked block.

use super::expression::print;
use super::text::Text;
use crate::netlist::{Module, Statement, UnaryOp};

pub struct Clocked<'a> {
    pub module: &'a Module,
}

impl Clocked<'_> {
    pub fn block(&self, text: &mut Text, block: &[Statement]) {
        text.indented(|text| block.iter().for_each(|statement| self.statement(text, statement)));
    }

    fn statement(&self, text: &mut Text, statement: &Statement) {
        match statement {
            Statement::Assign(..) => text.wrapped(self.assignment(statement).unwrap_or_default()),
            Statement::If(..) => self.conditional(text, statement, "if"),
            Statement::Case(selector, arms, default) => {
                text.line(format!("case ({})", print(self.module, selector)));
                text.indented(|text| {
                    for (label, block) in arms {
                        self.arm(text, &print(self.module, label), block);
                    }
                    self.arm(text, "default", default);
                });
                text.line("endcase");
            }
        }
    }

    fn assignment(&self, statement: &Statement) -> Option<String> {
        let Statement::Assign(target, value) = statement else { return None };
        Some(format!("{} <= {};", self.module[*target].name, print(self.module, value)))
    }

    fn conditional(&self, text: &mut Text, statement: &Statement, opening: &str) {
        let Statement::If(test, then, otherwise) = statement else { return };
        let (test, then, otherwise) = match then.is_empty() {
            true => (test.clone().unary(UnaryOp::Not), otherwise, then),
            false => (test.clone(), then, otherwise),
        };
        text.wrapped(format!("{opening} ({}) begin", print(self.module, &test)));
        self.block(text, then);
        match &otherwise[..] {
            [nested @ Statement::If(..)] => return self.conditional(text, nested, "end else if"),
            [] => {}
            _ => {
                text.line("end else begin");
                self.block(text, otherwise);
            }
        }
        text.line("end");
    }

    fn arm(&self, text: &mut Text, label: &str, block: &[Statement]) {
        match block {
            [] => text.line(format!("{label}: ;")),
            [only @ Statement::Assign(..)] => {
                text.wrapped(format!("{label}: {}", self.assignment(only).unwrap_or_default()));
            }
            _ => {
                text.line(format!("{label}: begin"));
                self.block(text, block);
                text.line("end");
            }
        }
    }
}
