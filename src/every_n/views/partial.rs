//! Reads terms in a window. The value is [`Term::value`]'s; this only finds, from left to right, the
//! first thing that the value depends on and the window leaves open.

use super::window::{Column, Columns, UNKNOWN, Which, Window};
use crate::term::{Term, TermNode};

/// What has to be settled before a term has a value.
#[derive(Clone, Copy, Debug)]
pub enum Need {
    /// The slot at this position is unknown.
    Value(usize),
    /// A copy of a gap has to be told from the others: the one that the pointer at this position
    /// names, or else the first or the last.
    Copy { gap: usize, which: Which, pointer: Option<usize> },
    /// An index is out of range.
    Index,
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub columns: &'a Columns,
    pub window: &'a Window,
}

impl Reader<'_> {
    pub fn value(self, term: &Term) -> Result<i64, Need> {
        self.settle(term).map(|()| term.value(&self.window.values))
    }

    pub fn holds(self, term: &Term) -> Result<bool, Need> {
        Ok(self.value(term)? != 0)
    }

    fn settle(self, term: &Term) -> Result<(), Need> {
        match term.node() {
            TermNode::Number(_) => Ok(()),
            TermNode::Slot(slot) => self.read(*slot),
            // Wherever in its gap a pointer goes, it does not go to another cell.
            TermNode::Is(slot, value)
                if ![*value, UNKNOWN].contains(&self.window.values[*slot]) =>
            {
                Ok(())
            }
            TermNode::Is(slot, _) => self.read(*slot),
            TermNode::And(parts) => self.until(false, parts),
            TermNode::Or(parts) => self.until(true, parts),
            TermNode::Select(test, yes, no) => {
                self.settle(if self.holds(test)? { yes } else { no })
            }
            TermNode::Pick(index, elements) => {
                let index = usize::try_from(self.value(index)?).ok();
                self.settle(index.and_then(|index| elements.get(index)).ok_or(Need::Index)?)
            }
            TermNode::Not(x) | TermNode::Offset(x, _) => self.settle(x),
            // No term depends on more than its operands.
            _ => term.operands().into_iter().try_for_each(|operand| self.settle(operand)),
        }
    }

    fn until(self, decisive: bool, parts: &[Term]) -> Result<(), Need> {
        for part in parts {
            if self.holds(part)? == decisive {
                break;
            }
        }
        Ok(())
    }

    fn read(self, position: usize) -> Result<(), Need> {
        match (self.window.values[position], self.columns.at(position)) {
            (UNKNOWN, _) => Err(Need::Value(position)),
            (_, Column::Plain { .. }) => Ok(()),
            (value, Column::Pointer { low, .. }) => {
                self.single(i64::from(value) + low as i64, Which::Any, Some(position))
            }
        }
    }

    /// Demands that a number is not that of a gap.
    pub fn single(self, number: i64, which: Which, pointer: Option<usize>) -> Result<(), Need> {
        self.window.gap_at(number).map_or(Ok(()), |gap| Err(Need::Copy { gap, which, pointer }))
    }
}
