//! Reads a `property`: its indices and its atoms.

use super::expr::{Expr, Kind};
use super::model::{Atom, Property, Topology};
use super::names::Names;
use super::syntax::{Pair, Rule, child, children, name, span};
use super::{formula, habits, template};
use crate::base::error::{Error, suggest};
use crate::base::limits;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub fn read(names: &Names, item: &Pair, topology: Option<&Topology>) -> Result<Property, Error> {
    let source = names.source;
    let variables =
        children(item, Rule::forall).flat_map(|x| children(&x, Rule::name)).collect_vec();
    if let Some(again) = variables.iter().duplicates_by(|x| name(x)).next() {
        return Err(source.error(again, format!("duplicate index `{}`", name(again))));
    }
    let most = match topology {
        Some(Topology::Graph { nodes, .. }) => *nodes,
        _ => limits::COPIES,
    };
    if let Some(extra) = variables.get(most) {
        return Err(
            source.error(extra, format!("distinct indices are past the limit of {most} copies"))
        );
    }
    let mut reader = AtomReader {
        names,
        has_token: topology.is_some(),
        most,
        indices: variables.iter().map(name).collect(),
        positions: variables.iter().map(name).zip(0..).collect(),
        used: vec![false; variables.len()],
        literals: Vec::new(),
    };
    let formula = formula::read(source, &child(item, Rule::formula), |atom| {
        Ok(Atom::Condition(Expr::new(reader.read(atom)?, span(atom)).into()))
    })?;
    if let Some(unused) = reader.used.iter().position(|used| !used) {
        let error = source.error(
            &variables[unused],
            format!("the index `{}` is not used", reader.indices[unused]),
        );
        return Err(
            error.help("each index must appear in the formula, as their number decides the cutoff")
        );
    }
    Ok(Property {
        name: name(&child(item, Rule::name)),
        indices: reader.indices,
        literals: variables.is_empty().then_some(reader.literals),
        formula,
    })
}

struct AtomReader<'a> {
    names: &'a Names<'a>,
    has_token: bool,
    /// The most copies that the system can have.
    most: usize,
    indices: Vec<String>,
    positions: FxHashMap<String, usize>,
    /// One entry for each quantified index.
    used: Vec<bool>,
    literals: Vec<usize>,
}

impl AtomReader<'_> {
    fn read(&mut self, atom: &Pair) -> Result<Kind, Error> {
        let source = self.names.source;
        let place = child(atom, Rule::place);
        let written = children(&place, Rule::name).map(|x| name(&x)).join(".");
        let index =
            atom.clone().into_inner().find(|x| matches!(x.as_rule(), Rule::name | Rule::number));
        let missing_index = || {
            let index = self.indices.first().map_or("i", String::as_str);
            source
                .error(&place, format!("`{written}` needs an index, to say which copy is meant"))
                .help(format!(
                    "write `{written}[{index}]` under `forall {index}.`, or `{written}[1]`"
                ))
        };
        if written == "token" {
            if !self.has_token {
                return Err(template::needs_topology(source, &place));
            }
            let index = index.ok_or_else(missing_index)?;
            return Ok(Kind::HasToken(self.copy(&index)?));
        }
        let (template, state) =
            self.names.resolve(&place).map_err(|unknown| match written.as_str() {
                "X" => source.error(&place, habits::NO_NEXT).help(habits::NO_NEXT_HELP),
                _ => unknown,
            })?;
        match (template + 1 == self.names.templates.len(), index) {
            (true, Some(index)) => {
                Ok(Kind::InState { template, state, copy: Some(self.copy(&index)?) })
            }
            (true, None) => Err(missing_index()),
            (false, None) => Ok(Kind::InState { template, state, copy: None }),
            (false, Some(index)) => {
                let owner = &self.names.templates[template].name;
                let error = source
                    .error(&index, format!("`{owner}` is a single process and takes no index"));
                Err(error.help(format!("write `{written}`")))
            }
        }
    }

    fn copy(&mut self, index: &Pair) -> Result<Box<Expr>, Error> {
        Ok(Box::new(Expr::new(Kind::Bound(self.position(index)?), span(index))))
    }

    /// The position of an index among those of the property.
    fn position(&mut self, index: &Pair) -> Result<usize, Error> {
        let source = self.names.source;
        let quantified = !self.used.is_empty();
        if index.as_rule() == Rule::name {
            let written = name(index);
            let Some(&position) = self.positions.get(&written) else {
                let help = match quantified {
                    true => suggest(&written, self.indices.iter().map(String::as_str)),
                    false => format!("start the formula with `forall {written}.`"),
                };
                return Err(source.error(index, format!("unknown index `{written}`")).help(help));
            };
            self.used[position] = true;
            return Ok(position);
        }
        if quantified {
            return Err(
                source.error(index, "a formula uses quantified or literal indices, not both")
            );
        }
        let copy = source.copy_number(index)?;
        if copy >= self.most {
            return Err(source.error(index, format!("the graph has only {} nodes", self.most)));
        }
        Ok(*self.positions.entry((copy + 1).to_string()).or_insert_with_key(|written| {
            self.indices.push(written.clone());
            self.literals.push(copy);
            self.literals.len() - 1
        }))
    }
}
