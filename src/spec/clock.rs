//! What a property's `Fp` counts, as a spec, `--clock` or a trace writes it.

use super::model::{Model, Place, Property};
use super::names::Names;
use super::parse;
use super::syntax::{Pair, Rule, Source, child, children, name};
use crate::base::error::{Error, suggest};
use itertools::Itertools;

pub const FORMS: &str = "a clock is `steps`, `entries {STATES}` or `moves INDEX`";

/// [`crate::system::clock`] says which steps each one counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Clock {
    #[default]
    Steps,
    /// The places are sorted and without repeats.
    Entries(Vec<Place>),
    /// The position among the indices of the property.
    MovesOfIndex(usize),
    /// The template of a single process.
    MovesOfSingle(usize),
}

impl Clock {
    /// Reads text such as `entries {crit}` as a clock for `property`. Errors call the text `origin`.
    pub fn parse(
        text: &str,
        origin: &str,
        model: &Model,
        property: &Property,
    ) -> Result<Self, Error> {
        let source = Source { origin, text };
        let names =
            Names::new(&source, &model.templates, model.has_copies(), model.topology.is_some());
        read(&names, &parse::clock(&source)?, &property.name, &property.indices)
    }

    /// The text that [`Self::parse`] reads as this clock.
    pub fn show(&self, model: &Model, property: &Property) -> String {
        match self {
            Self::Steps => "steps".to_owned(),
            Self::Entries(places) => {
                format!("entries {{{}}}", places.iter().map(|&x| model.place_name(x)).join(", "))
            }
            Self::MovesOfIndex(index) => format!("moves {}", property.indices[*index]),
            Self::MovesOfSingle(template) => format!("moves {}", model.templates[*template].name),
        }
    }
}

impl Property {
    /// The clock as results and traces give it: `None` for steps.
    pub fn clock_name(&self, model: &Model) -> Option<String> {
        (self.clock != Clock::Steps).then(|| self.clock.show(model, self))
    }
}

/// Reads a `clock` pair, for the property with this name and these indices.
pub(super) fn read(
    names: &Names,
    clock: &Pair,
    property: &str,
    indices: &[String],
) -> Result<Clock, Error> {
    let source = names.source;
    let word = child(clock, Rule::name);
    let (states, mover) =
        (children(clock, Rule::states).next(), children(clock, Rule::mover).next());
    match (word.as_str(), states, mover) {
        ("steps", None, None) => Ok(Clock::Steps),
        ("entries", Some(states), None) => match names.places(&states)? {
            none if none.is_empty() => Err(source
                .error(&states, "this clock would never tick")
                .help("list the states whose entries count, as in `entries {crit}`")),
            places => Ok(Clock::Entries(places)),
        },
        ("moves", None, Some(mover)) => moves(names, &mover, property, indices),
        ("entries", ..) => Err(source
            .error(clock, "`entries` takes a list of states in braces")
            .help("write `entries {crit}`")),
        ("moves", ..) => Err(source
            .error(clock, "`moves` takes an index of the property, or a single process")
            .help("write `moves i`, under `forall i.`")),
        _ => {
            let message = format!("unknown clock `{}`", source.quote(&super::syntax::span(clock)));
            Err(source.error(clock, message).help(FORMS))
        }
    }
}

fn moves(names: &Names, mover: &Pair, property: &str, indices: &[String]) -> Result<Clock, Error> {
    let written = name(mover);
    if let Some(index) = indices.iter().position(|index| *index == written) {
        return Ok(Clock::MovesOfIndex(index));
    }
    let is_single = |template: &usize| !names.is_sized(Some(*template));
    let singles = (0..names.templates.len()).filter(is_single);
    let mut known = singles.map(|template| (template, names.templates[template].name.as_str()));
    let choices = indices.iter().map(String::as_str).chain(known.clone().map(|x| x.1));
    let help = match choices.collect_vec() {
        none if none.is_empty() => "start the formula with `forall i.`, and write `moves i`".into(),
        choices => suggest(&written, choices),
    };
    known.find(|x| x.1 == written).map(|x| Clock::MovesOfSingle(x.0)).ok_or_else(|| {
        let message =
            format!("`{written}` is neither an index of `{property}` nor a single process");
        names.source.error(mover, message).help(help)
    })
}
