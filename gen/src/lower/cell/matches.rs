//! `match`. One on constant labels stays a `case`; any other becomes a chain of conditions.

use std::collections::{BTreeSet, HashSet};

use meshwright_hdl::language::syntax::{Arm, Node, Pattern};
use num_bigint::BigInt;

use super::Lowerer;
use super::branches::Choice;
use super::integer::Integer;
use super::value::{Value, apply};
use crate::lower::Lowering;
use crate::netlist::{BinaryOp, Expr, Relation};

/// With more cases than this to try, every arm is taken to be reachable.
const MOST_SAMPLES: usize = 1 << 16;

/// A pattern with its constants worked out.
enum Test {
    Any,
    /// The least and the greatest number, and for a single one, how the source names it.
    Between(BigInt, BigInt, Option<Value>),
    Either(Vec<Test>),
    /// One for each element.
    List(Vec<Test>),
}

/// One value that a selector might have.
#[derive(Clone)]
enum Sample {
    Number(BigInt),
    List(Vec<Sample>),
}

impl Test {
    fn accepts(&self, sample: &Sample) -> bool {
        match (self, sample) {
            (Self::Between(least, most, _), Sample::Number(number)) => {
                least <= number && number <= most
            }
            (Self::Either(cases), _) => cases.iter().any(|case| case.accepts(sample)),
            (Self::List(tests), Sample::List(items)) => {
                tests.iter().zip(items).all(|(test, item)| test.accepts(item))
            }
            _ => true,
        }
    }

    fn alternatives(&self) -> Vec<&Self> {
        match self {
            Self::Either(cases) => cases.iter().flat_map(Self::alternatives).collect(),
            _ => vec![self],
        }
    }

    fn condition(&self, selector: &Value) -> Lowering<Expr> {
        let fold = |op, parts: Vec<Lowering<Expr>>| {
            let neutral = Expr::constant((op == BinaryOp::And).into(), 1);
            parts.into_iter().try_fold(neutral, |all, part| Ok(apply(op, all, part?)))
        };
        match self {
            Self::Any => Ok(Expr::constant(1, 1)),
            Self::Between(.., Some(label)) => {
                Ok(selector.clone().number()?.compare(Relation::Equal, &label.clone().number()?))
            }
            Self::Between(least, most, None) => {
                let number = selector.clone().number()?;
                let bound = |relation, end: &BigInt| {
                    Ok(number.compare(relation, &Integer::constant(end.clone(), None)))
                };
                fold(
                    BinaryOp::And,
                    vec![
                        bound(Relation::GreaterOrEqual, least),
                        bound(Relation::LessOrEqual, most),
                    ],
                )
            }
            Self::Either(cases) => {
                fold(BinaryOp::Or, cases.iter().map(|case| case.condition(selector)).collect())
            }
            Self::List(tests) => {
                let pairs = tests.iter().zip(selector.items()?);
                fold(BinaryOp::And, pairs.map(|(test, item)| test.condition(item)).collect())
            }
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn choose(&mut self, selector: &Node, arms: &[Arm]) -> Lowering<Value> {
        let selector = self.evaluate(selector)?;
        let selector = self.named(selector, "selector");
        let tests =
            arms.iter().map(|arm| self.test(&arm.0, &selector)).collect::<Lowering<Vec<_>>>()?;
        let is_reachable = self.reachable(&selector, arms, &tests)?;
        let live =
            arms.iter().zip(&tests).zip(is_reachable).filter_map(|(arm, live)| live.then_some(arm));
        let live: Vec<(&Arm, &Test)> = live.collect();
        match case_of(&selector, &live)? {
            Some(case) => self.branches(&case, &mut |this, arm| this.arm(live[arm].0, &selector)),
            None => self.chain(&live, &selector),
        }
    }

    fn arm(&mut self, Arm(pattern, _, body): &Arm, selector: &Value) -> Lowering<Value> {
        self.scoped(|this| this.bind(pattern, selector.clone()).and_then(|()| this.evaluate(body)))
    }

    /// Rust has checked that the arms are exhaustive, so the last needs no condition.
    fn chain(&mut self, arms: &[(&Arm, &Test)], selector: &Value) -> Lowering<Value> {
        let [(arm, test), rest @ ..] = arms else { return Ok(Value::Diverged) };
        if rest.is_empty() {
            return self.arm(arm, selector);
        }
        let mut condition = test.condition(selector)?;
        if let Arm(pattern, Some(guard), _) = arm {
            let guarded = |this: &mut Self| {
                this.bind(pattern, selector.clone())?;
                this.lazy(true, condition, guard)?.bits()
            };
            condition = self.scoped(guarded)?;
        }
        self.either(condition, &mut |this| this.arm(arm, selector), &mut |this| {
            this.chain(rest, selector)
        })
    }

    fn test(&mut self, pattern: &Pattern, selector: &Value) -> Lowering<Test> {
        Ok(match pattern {
            Pattern::Any => Test::Any,
            Pattern::Bind(_, inner) => self.test(inner, selector)?,
            Pattern::Equal(label) => {
                let label = self.evaluate(label)?;
                self.equal_to(label)?
            }
            Pattern::Range(start, end, is_inclusive) => {
                let (mut least, mut most) = selector.clone().number()?.range();
                if let Some(start) = start {
                    least = self.evaluate(start)?.number()?.least;
                }
                if let Some(end) = end {
                    most = self.evaluate(end)?.number()?.least - u8::from(!is_inclusive);
                }
                Test::Between(least, most, None)
            }
            Pattern::Either(cases) => Test::Either(
                cases.iter().map(|case| self.test(case, selector)).collect::<Lowering<_>>()?,
            ),
            Pattern::List(patterns) => {
                let pairs = patterns.iter().zip(selector.items()?);
                Test::List(
                    pairs
                        .map(|(pattern, item)| self.test(pattern, item))
                        .collect::<Lowering<_>>()?,
                )
            }
        })
    }

    fn equal_to(&self, label: Value) -> Lowering<Test> {
        if let Value::List(items) = &label {
            let tests = items.iter().map(|item| self.equal_to(item.clone()));
            return Ok(Test::List(tests.collect::<Lowering<_>>()?));
        }
        let number =
            self.fixed_number(&label.clone().number()?).ok_or_else(|| label.misplaced())?;
        Ok(Test::Between(number.clone(), number, Some(label)))
    }

    /// Whether each arm can run. Rust demands a `_` for the values that a `usize` might have, but a
    /// 2-bit index has only four, and an arm that never runs need assign nothing.
    fn reachable(&self, selector: &Value, arms: &[Arm], tests: &[Test]) -> Lowering<Vec<bool>> {
        let Some(samples) = self.samples(selector, tests.iter().collect())? else {
            return Ok(vec![true; arms.len()]);
        };
        let mut is_reachable = vec![false; arms.len()];
        for sample in samples {
            for arm in (0..arms.len()).filter(|arm| tests[*arm].accepts(&sample)) {
                is_reachable[arm] = true;
                if arms[arm].1.is_none() {
                    break;
                }
            }
        }
        Ok(is_reachable)
    }

    /// A value of `selector` from each stretch on which all of `tests` are constant.
    fn samples(&self, selector: &Value, tests: Vec<&Test>) -> Lowering<Option<Vec<Sample>>> {
        let tests: Vec<&Test> = tests.into_iter().flat_map(Test::alternatives).collect();
        let Value::List(items) = selector else {
            let number = selector.clone().number()?;
            if let Some(only) = number.value(|bits| self.constant_value(bits)) {
                return Ok(Some(vec![Sample::Number(only)]));
            }
            let mut starts = BTreeSet::from([number.least.clone()]);
            for test in tests {
                if let Test::Between(least, most, _) = test {
                    starts.extend([least.clone(), most + 1]);
                }
            }
            let within = starts.range(&number.least..=&number.most);
            return Ok(Some(within.cloned().map(Sample::Number).collect()));
        };
        let mut rows = vec![vec![]];
        for (position, item) in items.iter().enumerate() {
            let inner = tests.iter().filter_map(|test| match test {
                Test::List(tests) => tests.get(position),
                _ => None,
            });
            let column = self.samples(item, inner.collect())?;
            let Some(column) = column.filter(|column| column.len() * rows.len() <= MOST_SAMPLES)
            else {
                return Ok(None);
            };
            let extend = |row: &Vec<Sample>| {
                column
                    .iter()
                    .map(|sample| [&row[..], std::slice::from_ref(sample)].concat())
                    .collect::<Vec<_>>()
            };
            rows = rows.iter().flat_map(extend).collect();
        }
        Ok(Some(rows.into_iter().map(Sample::List).collect()))
    }
}

/// The `case` that chooses among `arms`, if all but the last have only constants and no guard.
fn case_of(selector: &Value, arms: &[(&Arm, &Test)]) -> Lowering<Option<Choice>> {
    let (Ok(number), [labelled @ .., _]) = (selector.clone().number(), arms) else {
        return Ok(None);
    };
    if labelled.is_empty() || number.as_constant().is_some() {
        return Ok(None);
    }
    let bits = number.natural()?;
    let mut seen = HashSet::new();
    let mut all = Vec::new();
    for (Arm(_, guard, _), test) in labelled {
        let mut labels = Vec::new();
        for alternative in test.alternatives() {
            let (Test::Between(value, _, Some(label)), None) = (alternative, guard) else {
                return Ok(None);
            };
            if (&number.least..=&number.most).contains(&value) && seen.insert(value) {
                labels.push(match label {
                    Value::Word(named, _) if named.width == bits.width => named.clone(),
                    _ => Integer::constant(value.clone(), None).bits(bits.width),
                });
            }
        }
        all.push(labels);
    }
    Ok(Some(Choice::Case(bits, all)))
}
