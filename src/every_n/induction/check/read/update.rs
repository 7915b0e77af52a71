//! Reads the updates of a transition as the new value of each cell.

use super::{Outside, Reader};
use crate::every_n::induction::check::language::{Formula, Name, SymbolId, Term};
use crate::every_n::induction::check::system::index;
use crate::spec::expr::{Access, Domain, Expr, ExprKind, Update};
use itertools::Itertools;

/// An assignment, as the cell with the indices [`index`] sees it.
struct Write {
    symbol: SymbolId,
    /// Whether the assignment is to that cell.
    hits: Formula,
    value: Term,
}

impl Reader<'_> {
    pub(super) fn updates(&mut self, updates: &[Update]) -> Result<Vec<(SymbolId, Term)>, Outside> {
        let mut writes = Vec::new();
        self.writes(updates, &mut Vec::new(), &mut writes)?;
        writes.sort_by_key(|write| write.symbol);
        let mut values = Vec::new();
        for writes in writes.chunk_by(|x, y| x.symbol == y.symbol) {
            let symbol = writes[0].symbol;
            let indices = self.system.symbols[symbol].indices.iter().copied();
            let cells = (0..).map(Name).zip(indices).collect_vec();
            for (nth, x) in writes.iter().enumerate() {
                for y in &writes[..nth] {
                    let both = Formula::and([x.hits.clone(), y.hits.clone()]);
                    self.demand(Formula::all_of(&cells, both.implies(x.value.equals(&y.value))));
                }
            }
            let old = Term::Read(symbol, (0..cells.len()).map(index).collect());
            let write = |old, x: &Write| Term::choose(x.hits.clone(), x.value.clone(), old);
            values.push((symbol, writes.iter().fold(old, write)));
        }
        Ok(values)
    }

    /// `around` has the domain of each `each` around the updates.
    fn writes<'u>(
        &mut self,
        updates: &'u [Update],
        around: &mut Vec<&'u Domain>,
        writes: &mut Vec<Write>,
    ) -> Result<(), Outside> {
        for update in updates {
            match update {
                Update::Each(domain, inner) => {
                    around.push(domain);
                    self.bind(domain, |this| this.writes(inner, around, writes))?;
                    around.pop();
                }
                Update::Assign(access, value) => {
                    self.charge(value, 100 * writes.len())?;
                    let ((symbol, _), term) = (self.cell(access)?, self.term(value)?);
                    let written = &self.system.model.variables[access.variable].values;
                    self.demand(self.fits(&term, written, self.system.symbols[symbol].values));
                    writes.push(self.demanding(|this| this.write(access, value, around))?.0);
                }
            }
        }
        Ok(())
    }

    /// Each name that `each` binds has to be an index, so that the cell tells which member writes it.
    fn write(&mut self, access: &Access, value: &Expr, each: &[&Domain]) -> Result<Write, Outside> {
        let outer = self.bound.clone();
        let mut hits = Vec::new();
        for (level, domain) in (outer.len() - each.len()..).zip(each) {
            let Some(nth) = access.indices.iter().position(|x| x.kind == ExprKind::Bound(level))
            else {
                let why = "the name that `each` binds is not an index of this variable";
                return Err(Outside::at(&self.system.model, &access.span, why));
            };
            let members = self.members(domain)?;
            self.ranges.push((Name(nth), members.range));
            self.bound[level] = index(nth);
            hits.push(members.range.contains(&index(nth)));
            hits.push(self.is_other(members.template, &index(nth)));
        }
        let (symbol, indices) = self.cell(access)?;
        hits.extend(indices.iter().enumerate().map(|(nth, written)| index(nth).equals(written)));
        let value = self.term(value)?;
        self.bound = outer;
        Ok(Write { symbol, hits: Formula::and(hits), value })
    }
}
