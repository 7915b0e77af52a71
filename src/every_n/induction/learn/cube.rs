//! A cube: a conjunction of literals over the atoms. The lemma of a cube says that no choice of
//! copies for the bound names makes it true.

use super::atoms::{Cost, Vocabulary};
use super::formulas::mentions;
use super::table::Row;
use crate::every_n::induction::check::{Formula, Term};
use itertools::Itertools;

/// That one of the atoms is true if `value`, and else that none is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    pub atoms: Vec<usize>,
    pub value: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cube(pub Vec<Literal>);

impl Literal {
    pub fn of(atom: usize, value: bool) -> Self {
        Self { atoms: vec![atom], value }
    }

    fn formula(&self, vocabulary: &Vocabulary) -> Formula {
        let atoms = || self.atoms.iter().map(|&atom| &vocabulary.atoms[atom]);
        // The atoms of one literal share their guard, and their quantifier if they have one.
        let quantified = atoms().map(|atom| match !atom.test.clone() {
            Formula::All(name, range, body) => Some(((name, range), !*body)),
            _ => None,
        });
        let test = match quantified.collect::<Option<Vec<_>>>() {
            Some(all) if all.iter().map(|x| x.0).all_equal() => {
                let (name, range) = all[0].0;
                Formula::some(name, range, Formula::or(all.into_iter().map(|x| x.1)))
            }
            _ => Formula::or(atoms().map(|atom| atom.test.clone())),
        };
        let some = Formula::and([vocabulary.atoms[self.atoms[0]].guard.clone(), test]);
        if self.value { some } else { !some }
    }
}

impl Cube {
    pub fn matches(&self, row: &Row) -> bool {
        self.0.iter().all(|x| x.atoms.iter().any(|&atom| row.has(atom)) == x.value)
    }

    pub fn cost(&self, vocabulary: &Vocabulary) -> Cost {
        self.0.iter().map(|literal| vocabulary.atoms[literal.atoms[0]].cost).sum()
    }

    /// Whether its lemma claims nothing to exist.
    pub fn is_universal(&self, vocabulary: &Vocabulary) -> bool {
        self.0.iter().all(|x| vocabulary.atoms[x.atoms[0]].is_universal(x.value))
    }

    pub fn lemma(&self, vocabulary: &Vocabulary) -> Formula {
        let body = !Formula::and(self.0.iter().map(|literal| literal.formula(vocabulary)));
        // A goal or a hint binds its names itself.
        let (bound, _) = body.prefix();
        let is_free =
            |name| mentions(&body, &Term::Name(name)) && bound.iter().all(|x| x.0 != name);
        let names = vocabulary.names.iter().filter(|x| is_free(x.0)).copied().collect_vec();
        Formula::all_of(&names, body)
    }
}
