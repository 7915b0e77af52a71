//! Formulas and guards as a sentence quotes them.

use crate::logic::formula::Formula;
use crate::spec::model::{Atom, Model};
use crate::spec::show::Speller;

const MOST_CHARS: usize = 200;

/// With these names for the indices.
pub fn quote(model: &Model, indices: &[String], formula: &Formula<Atom>) -> String {
    excerpt(&match formula {
        Formula::Atom(Atom::Condition(expr)) => {
            Speller { model, bound: indices.to_vec() }.show(expr)
        }
        _ => formula.show(&|atom| model.atom_name(indices, atom)),
    })
}

/// The start of a text that is too long to quote.
pub fn excerpt(text: &str) -> String {
    console::truncate_str(text, MOST_CHARS, "…").into_owned()
}
