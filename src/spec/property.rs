//! Reads a `property`, and finds the copies that it names.

use super::clock::{self, Clock};
use super::domain::Binding;
use super::expr::Domain;
use super::formula;
use super::model::{Property, Topology};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name};
use super::typing::Scope;

use crate::base::error::Error;
use crate::base::limits;
use itertools::Itertools;

/// What a formula has done with its indices so far.
pub struct Indices {
    /// The most copies that the system can have.
    most: usize,
    /// One entry for each quantified index.
    used: Vec<bool>,
    /// The copies, from 0, that numerals name.
    literals: Vec<usize>,
}

pub fn read(names: &Names, item: &Pair, topology: Option<&Topology>) -> Result<Property, Error> {
    let source = names.source;
    let most = match topology {
        Some(Topology::Graph { nodes, .. }) => *nodes,
        _ => limits::COPIES,
    };
    let mut scope = Scope::new(names, None);
    let variables = quantified(&scope, item, most)?;
    scope.bound = variables.iter().map(|(word, _)| Binding::new(word, 0)).collect();
    scope.indices =
        Some(Indices { most, used: vec![false; variables.len()], literals: Vec::new() });
    let tree = scope.tree(&child(item, Rule::formula))?;
    let mut formula = formula::read(&mut scope, &tree)?;

    let literals = scope.indices.iter().flat_map(|x| &x.literals).copied().collect_vec();
    if !literals.is_empty() {
        // The names that `{j: …}` binds are numbered after the numerals, which are known only now.
        scope.bound = literals.iter().map(|copy| Binding::unseen((copy + 1).to_string())).collect();
        formula = formula::read(&mut scope, &tree)?;
    }
    let own = name(&child(item, Rule::name));
    let indices = scope.bound.iter().map(|x| x.name.clone()).collect_vec();
    let clock = children(item, Rule::clock).next();
    let clock = clock.map(|x| clock::read(names, &x, &own, &indices)).transpose()?;
    if let (Some(Clock::MovesOfIndex(index)), Some(indices)) = (&clock, &mut scope.indices) {
        indices.note_use(*index);
    }
    if let Some(unused) = scope.indices.iter().flat_map(|x| &x.used).position(|used| !used) {
        let message = format!("the index `{}` is not used", indices[unused]);
        return Err(source
            .error(&variables[unused].0, message)
            .help("each index must appear in the formula, as their number decides the cutoff"));
    }
    Ok(Property {
        name: own,
        indices,
        templates: variables
            .iter()
            .map(|x| x.1)
            .chain(literals.iter().map(|_| names.templates.len() - 1))
            .collect(),
        literals: variables.is_empty().then_some(literals),
        formula,
        clock: clock.unwrap_or_default(),
    })
}

/// The names after `forall`, each with the template over which it ranges.
fn quantified<'p>(
    scope: &Scope,
    item: &Pair<'p>,
    most: usize,
) -> Result<Vec<(Pair<'p>, usize)>, Error> {
    let (source, main) = (scope.names.source, scope.names.templates.len() - 1);
    let read = |index: Pair<'p>| {
        let word = child(&index, Rule::name);
        scope.require_copies(&word)?;
        let domain = children(&index, Rule::name).nth(1).map(|x| scope.members(&x)).transpose()?;
        Ok::<_, Error>((
            word,
            if let Some(Domain::Template(further)) = domain { further } else { main },
        ))
    };
    let indices = children(item, Rule::forall).flat_map(|x| children(&x, Rule::index));
    let variables: Vec<_> = indices.map(read).try_collect()?;
    if let Some((again, _)) = variables.iter().duplicates_by(|x| name(&x.0)).next() {
        return Err(source.error(again, format!("duplicate index `{}`", name(again))));
    }
    if let Some((extra, _)) = variables.get(most) {
        return Err(
            source.error(extra, format!("distinct indices are past the limit of {most} copies"))
        );
    }
    Ok(variables)
}

impl Indices {
    /// Records a mention of the bound name at `level`.
    pub fn note_use(&mut self, level: usize) {
        if let Some(used) = self.used.get_mut(level) {
            *used = true;
        }
    }

    /// The position, among the indices, of a numeral that names a copy.
    pub fn numeral(&mut self, source: &Source, number: &Pair) -> Result<usize, Error> {
        if !self.used.is_empty() {
            return Err(
                source.error(number, "a formula uses quantified or literal indices, not both")
            );
        }
        let copy = source.copy_number(number)?;
        if copy >= self.most {
            return Err(source.error(number, format!("the graph has only {} nodes", self.most)));
        }
        Ok(self.literals.iter().position(|&known| known == copy).unwrap_or_else(|| {
            self.literals.push(copy);
            self.literals.len() - 1
        }))
    }
}
