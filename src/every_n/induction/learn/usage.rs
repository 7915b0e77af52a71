//! How a spec uses its numbers, which decides what its lemmas may need to say.
//!
//! Variables and indices that are compared with or assigned to each other form one *domain*, as in
//! type inference. The tickets of a lock and the numbers of its threads are then two domains, even
//! if both range over `1..n`, and no atom compares one with the other.

use crate::every_n::induction::check::{
    Formula, Name, Part, Problem, Range, Role, SymbolId, Term, TransitionSystem,
};

/// A value or an index of a symbol, or a bound name. A domain is named by one of its members.
pub type Domain = usize;

/// The names that are bound at some place in the spec, the innermost last.
pub type Scope = Vec<(Name, Range, Domain)>;

#[derive(Default)]
pub struct Usage {
    /// A union-find forest.
    parents: Vec<Domain>,
    /// For each symbol, the member for its value. Those for its indices follow it.
    values: Vec<Domain>,
    ordered: Vec<Domain>,
    cyclic: Vec<Domain>,
    compared: Vec<Domain>,
    constants: Vec<(Domain, Term)>,
    /// The comparisons and the quantified formulas in the spec and in the goals.
    pub conditions: Vec<(Formula, Scope)>,
    /// The cells that the spec reads or writes.
    pub cells: Vec<(Term, Scope)>,
}

impl Usage {
    pub fn of(problem: &Problem) -> Self {
        let (mut usage, system) = (Self::default(), &problem.system);
        for symbol in &system.symbols {
            usage.values.push(usage.parents.len());
            (0..=symbol.indices.len()).for_each(|_| _ = usage.member());
        }
        for (id, symbol) in system.symbols.iter().enumerate() {
            // `self` as an initial value often just makes the values distinct.
            if let Some(initial) = symbol.initial.as_ref().filter(|x| !matches!(x, Term::Name(_))) {
                usage.assignment(system, id, initial, &Scope::new());
            }
        }
        for transition in &system.transitions {
            let parameters = transition.parameters.iter();
            let mut scope =
                parameters.map(|&(name, range)| (name, range, usage.member())).collect();
            usage.formula(&transition.guard, &mut scope);
            for (symbol, value) in &transition.updates {
                usage.assignment(system, *symbol, value, &scope);
            }
        }
        for goal in &problem.goals {
            if goal.part == Part::Safety {
                usage.formula(&goal.formula, &mut Scope::new());
            }
        }
        usage
    }

    pub fn domain(&self, mut member: Domain) -> Domain {
        while self.parents[member] != member {
            member = self.parents[member];
        }
        member
    }

    pub fn of_value(&self, symbol: SymbolId) -> Domain {
        self.domain(self.values[symbol])
    }

    pub fn of_index(&self, symbol: SymbolId, nth: usize) -> Domain {
        self.domain(self.values[symbol] + 1 + nth)
    }

    /// Whether the spec asks which of two members is less, or counts up or down.
    pub fn is_ordered(&self, domain: Domain) -> bool {
        self.ordered.iter().any(|&member| self.domain(member) == domain)
    }

    /// Whether the spec counts round, from the last member to the first or back.
    pub fn is_cyclic(&self, domain: Domain) -> bool {
        self.cyclic.iter().any(|&member| self.domain(member) == domain)
    }

    /// Whether the spec compares two members, or assigns one to another.
    pub fn is_compared(&self, domain: Domain) -> bool {
        self.compared.iter().any(|&member| self.domain(member) == domain)
    }

    /// Whether nothing tells one value of the domain from another, `nobody` aside.
    pub fn is_symmetric(&self, domain: Domain) -> bool {
        let singles_out = |(member, value): &(Domain, Term)| {
            self.domain(*member) == domain && *value != Term::Number(0)
        };
        !self.is_ordered(domain)
            && !self.is_cyclic(domain)
            && !self.constants.iter().any(singles_out)
    }

    /// The constants that the symbol is compared with or set to.
    pub fn constants(&self, symbol: SymbolId) -> impl Iterator<Item = &Term> {
        self.constants.iter().filter(move |x| x.0 == self.values[symbol]).map(|x| &x.1)
    }

    fn member(&mut self) -> Domain {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    fn assignment(&mut self, system: &TransitionSystem, id: SymbolId, value: &Term, outer: &Scope) {
        let (symbol, cell) = (&system.symbols[id], self.values[id]);
        let indices = symbol.indices.iter().enumerate();
        let mut scope = outer.clone();
        scope.extend(indices.map(|(nth, &range)| (Name(nth), range, cell + 1 + nth)));
        let known = (self.conditions.len(), self.cells.len());
        self.join(cell, value, &mut scope);
        if !matches!(symbol.role, Role::Variable(_)) {
            self.conditions.truncate(known.0);
            self.cells.truncate(known.1);
        }
        // The update of `a[e]` reads "if the index is e".
        for (condition, scope) in &self.conditions[known.0..] {
            if let (Formula::Equal(Term::Name(Name(0)), index), 1) =
                (condition, symbol.indices.len())
            {
                self.cells.push((Term::Read(id, vec![index.clone()]), scope.clone()));
            }
        }
    }

    /// Puts `term` into the domain of `member`.
    fn join(&mut self, member: Domain, term: &Term, scope: &mut Scope) {
        let other = self.term(term, scope);
        self.unite((Some(member), term), (other, term));
    }

    fn unite(&mut self, x: (Option<Domain>, &Term), y: (Option<Domain>, &Term)) -> Option<Domain> {
        match (x, y) {
            ((Some(x), _), (Some(y), _)) if x != y => {
                let (root, other) = (self.domain(x), self.domain(y));
                self.parents[root.max(other)] = root.min(other);
                self.compared.push(x);
            }
            ((Some(member), _), (None, constant)) | ((None, constant), (Some(member), _))
                if is_constant(constant) =>
            {
                self.constants.push((member, constant.clone()));
            }
            _ => {}
        }
        y.0.or(x.0)
    }

    /// The member that the term stands for, unless it is made of constants.
    fn term(&mut self, term: &Term, scope: &mut Scope) -> Option<Domain> {
        if let Some((base, _)) = counting_round(term) {
            let member = self.term(base, scope);
            self.cyclic.extend(member);
            return member;
        }
        match term {
            Term::Number(_) | Term::Size => None,
            Term::Name(name) => scope.iter().rfind(|bound| bound.0 == *name).map(|bound| bound.2),
            Term::Read(symbol, indices) | Term::Next(symbol, indices) => {
                for (nth, index) in indices.iter().enumerate() {
                    self.join(self.values[*symbol] + 1 + nth, index, scope);
                }
                self.cells.push((term.clone(), scope.clone()));
                Some(self.values[*symbol])
            }
            Term::Plus(base, _) => {
                let member = self.term(base, scope);
                self.ordered.extend(member);
                member
            }
            Term::Choose(parts) => {
                self.formula(&parts.0, scope);
                let [yes, no] = [&parts.1, &parts.2].map(|x| (self.term(x, scope), x));
                self.unite(yes, no)
            }
        }
    }

    fn formula(&mut self, formula: &Formula, scope: &mut Scope) {
        match formula {
            Formula::Const(_) => {}
            Formula::Not(inner) => self.formula(inner, scope),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| self.formula(part, scope));
            }
            Formula::All(name, range, body) => {
                self.conditions.push((formula.clone(), scope.clone()));
                scope.push((*name, *range, self.member()));
                self.formula(body, scope);
                scope.pop();
            }
            Formula::Equal(left, right) | Formula::AtMost(left, right) => {
                let [left, right] = [left, right].map(|x| (self.term(x, scope), x));
                let is_order = matches!(formula, Formula::AtMost(..));
                if let (Some(member), Some(_)) = (left.0, right.0) {
                    self.compared.push(member);
                    self.ordered.extend(is_order.then_some(member));
                } else if is_order && [left.1, right.1].iter().any(|x| matches!(x, Term::Name(_))) {
                    // Nearly always the test that a name is in its range.
                    return;
                }
                self.unite(left, right);
                self.conditions.push((formula.clone(), scope.clone()));
            }
        }
    }
}

pub fn is_constant(term: &Term) -> bool {
    matches!(term.split().0, None | Some(Term::Size))
}

/// If the term is the value after or before x on a circle: x, and 1 or -1.
pub fn counting_round(term: &Term) -> Option<(&Term, i64)> {
    let Term::Choose(parts) = term else { return None };
    match &**parts {
        (Formula::Equal(x, end), other_end, Term::Plus(base, step @ (1 | -1)))
            if x == &**base && is_constant(end) && is_constant(other_end) =>
        {
            Some((x, *step))
        }
        _ => None,
    }
}
