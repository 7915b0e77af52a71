//! Finds the state that a name in a guard or a formula means.

use super::model::{StateId, Template};
use super::syntax::{Pair, Rule, Source, children, name};
use crate::base::error::{Error, suggest};
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub struct Names<'a> {
    pub source: &'a Source<'a>,
    pub templates: &'a [Template],
    by_name: FxHashMap<&'a str, usize>,
    /// The templates that have a state of this name, in ascending order.
    owners: FxHashMap<&'a str, Vec<(usize, StateId)>>,
}

impl<'a> Names<'a> {
    pub fn new(source: &'a Source<'a>, templates: &'a [Template]) -> Self {
        let mut owners: FxHashMap<&str, Vec<(usize, StateId)>> = FxHashMap::default();
        for (number, template) in templates.iter().enumerate() {
            for state in template.state_ids() {
                owners.entry(template.state_name(state)).or_default().push((number, state));
            }
        }
        let by_name =
            templates.iter().enumerate().map(|(number, x)| (x.name.as_str(), number)).collect();
        Self { source, templates, by_name, owners }
    }

    /// The template and state that a `place` pair names.
    pub fn resolve(&self, place: &Pair) -> Result<(usize, StateId), Error> {
        let parts = children(place, Rule::name).collect_vec();
        let last = &parts[parts.len() - 1];
        let state = name(last);
        let owners = self.owners.get(state.as_str()).map_or(&[][..], Vec::as_slice);
        if let [qualifier, _] = &parts[..] {
            let owner = self.template(qualifier)?;
            let template = &self.templates[owner];
            return owners.binary_search_by_key(&owner, |x| x.0).map(|at| owners[at]).map_err(
                |_| {
                    self.source
                        .error(last, format!("`{}` has no state `{state}`", template.name))
                        .help(suggest(&state, template.states.iter().map(String::as_str)))
                },
            );
        }
        match owners {
            [only] => Ok(*only),
            [] => Err(self
                .source
                .error(last, format!("unknown state `{state}`"))
                .help(self.advice(&state))),
            _ => {
                let mut ways = owners
                    .iter()
                    .take(4)
                    .map(|x| format!("`{}.{state}`", self.templates[x.0].name));
                let error = self.source.error(last, format!("the state `{state}` is ambiguous"));
                Err(error.help(format!("write {}", ways.join(" or "))))
            }
        }
    }

    fn template(&self, pair: &Pair) -> Result<usize, Error> {
        let wanted = name(pair);
        self.by_name.get(wanted.as_str()).copied().ok_or_else(|| {
            self.source
                .error(pair, format!("unknown process `{wanted}`"))
                .help(suggest(&wanted, self.templates.iter().map(|x| x.name.as_str())))
        })
    }

    fn advice(&self, state: &str) -> String {
        let lower = state.to_lowercase();
        if matches!(lower.as_str(), "true" | "false" | "token") && lower != state {
            return format!("write `{lower}`");
        }
        suggest(state, self.templates.iter().flat_map(|x| &x.states).map(String::as_str).unique())
    }
}
