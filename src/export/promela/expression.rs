//! Terms as Promela expressions. Every operation is in brackets, so precedence plays no part.

use super::names::{Names, numeral};
use crate::base::error::Error;
use crate::term::{SlotId, Term, TermNode, Value};

/// Terms share their parts and expressions cannot, so a small term may have a very long text.
const MOST_BYTES: usize = 1 << 20;

/// Promela computes with C's `int`. Its least value has no numeral.
pub const LARGEST: i64 = i32::MAX as i64;

impl Names {
    pub fn expression(&self, term: &Term) -> Result<String, Error> {
        let mut writer = Writer { names: self, text: String::new() };
        writer.term(term)?;
        Ok(writer.text)
    }

    /// What to assign to the variable of `slot`, so that the slot has `value`.
    pub fn assigned(&self, slot: SlotId, value: &Term) -> Result<String, Error> {
        match value.constant().and_then(|constant| Value::try_from(constant).ok()) {
            Some(constant) => Ok(self.value(slot, constant)),
            None => self.expression(&value.offset(self.variables[slot].low)),
        }
    }
}

struct Writer<'a> {
    names: &'a Names,
    text: String,
}

impl Writer<'_> {
    fn term(&mut self, term: &Term) -> Result<(), Error> {
        if self.text.len() > MOST_BYTES {
            return Err(super::cannot("a guard, an update or a condition that takes over 1 MiB"));
        }
        if let Some(number) = [term.low(), term.high()].into_iter().find(|x| x.abs() > LARGEST) {
            return Err(super::cannot(&format!(
                "arithmetic past 32 bits: a value may be {number}"
            )));
        }
        match term.node() {
            TermNode::Number(number) => self.text += &numeral(*number),
            TermNode::Slot(_) => self.sum(term, 0)?,
            TermNode::Offset(inner, offset) => self.sum(inner, *offset)?,
            TermNode::Is(slot, value) => self.test(*slot, "==", *value),
            TermNode::Not(inner) => match inner.as_test() {
                Some((slot, value)) => self.test(slot, "!=", value),
                None => self.fill("(!_)", [inner])?,
            },
            TermNode::And(parts) => self.join(" && ", parts)?,
            TermNode::Or(parts) => self.join(" || ", parts)?,
            TermNode::Count(parts) => self.join(" + ", parts)?,
            TermNode::Add(x, y) => self.fill("(_ + _)", [x, y])?,
            TermNode::Multiply(x, y) => self.fill("(_ * _)", [x, y])?,
            TermNode::Equal(x, y) => self.fill("(_ == _)", [x, y])?,
            TermNode::AtMost(x, y) => self.fill("(_ <= _)", [x, y])?,
            TermNode::Select(test, yes, no) => self.fill("(_ -> _ : _)", [test, yes, no])?,
            // C rounds towards zero, so the dividend is first raised until it cannot be negative.
            TermNode::Quotient(x, divisor) | TermNode::Remainder(x, divisor) => {
                let multiple = -x.low().min(0).div_euclid(*divisor);
                let (raised, divisor) = (x.offset(multiple * divisor), Term::number(*divisor));
                match term.node() {
                    TermNode::Remainder(..) => self.fill("(_ % _)", [&raised, &divisor])?,
                    _ if multiple == 0 => self.fill("(_ / _)", [&raised, &divisor])?,
                    _ => self.fill("(_ / _ - _)", [&raised, &divisor, &Term::number(multiple)])?,
                }
            }
            TermNode::Pick(index, elements) => self.pick(index, elements)?,
            TermNode::Unknown(..) => unreachable!("only an abstraction has unknown values"),
        }
        Ok(())
    }

    /// Writes `pattern`, with an operand in the place of each underscore.
    fn fill<const N: usize>(&mut self, pattern: &str, operands: [&Term; N]) -> Result<(), Error> {
        let mut operands = operands.into_iter();
        for piece in pattern.split('_') {
            self.text += piece;
            if let Some(operand) = operands.next() {
                self.term(operand)?;
            }
        }
        Ok(())
    }

    fn join(&mut self, operator: &str, parts: &[Term]) -> Result<(), Error> {
        for (nth, part) in parts.iter().enumerate() {
            self.text += if nth == 0 { "(" } else { operator };
            self.term(part)?;
        }
        self.text += ")";
        Ok(())
    }

    fn test(&mut self, slot: SlotId, relation: &str, value: Value) {
        let (name, value) = (&self.names.variables[slot].name, self.names.value(slot, value));
        self.text += &format!("({name} {relation} {value})");
    }

    /// `term + offset`. A variable holds its slot's value plus the least number of its type.
    fn sum(&mut self, term: &Term, offset: i64) -> Result<(), Error> {
        let (name, offset) = match *term.node() {
            TermNode::Slot(slot) => {
                let variable = &self.names.variables[slot];
                (Some(variable.name.as_str()), offset - variable.low)
            }
            _ => (None, offset),
        };
        let (sign, amount) = (if offset < 0 { '-' } else { '+' }, Term::number(offset.abs()));
        match name {
            Some(name) if offset == 0 => self.text += name,
            Some(name) => {
                self.text += &format!("({name} {sign} ");
                self.fill("_)", [&amount])?;
            }
            None => self.fill(&format!("(_ {sign} _)"), [term, &amount])?,
        }
        Ok(())
    }

    /// A chain of conditionals, which ends in the first element, as [`TermNode::Pick`] demands.
    fn pick(&mut self, index: &Term, elements: &[Term]) -> Result<(), Error> {
        let positions = index.low().max(1)..=index.high().min(elements.len() as i64 - 1);
        for position in positions.clone() {
            self.fill("(_ -> _ : ", [&index.is(position), &elements[position as usize]])?;
        }
        self.term(&elements[0])?;
        self.text.extend(positions.map(|_| ')'));
        Ok(())
    }
}
