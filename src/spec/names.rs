//! The names that a spec declares, and the state or the variable that one of them means.

use super::definition::Definitions;
use super::hiding::Hidden;
use super::model::{Place, StateId, Template};
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::typing::Sort;
use crate::base::error::{Error, suggest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::ops::Range;

/// What is known of a variable before any expression is read.
pub struct Signature {
    pub name: String,
    pub owner: Option<usize>,
    pub sort: Sort,
    /// For each index of an array, its least value if that is written as a numeral.
    pub first_indices: Vec<Option<i64>>,
    /// Of the name.
    pub span: Range<usize>,
    /// The values of an enumeration.
    pub symbols: FxHashSet<usize>,
}

/// The symbol table.
/// For an editor: from where a name is used to where it is declared, or to `None` if it is built in.
/// Both are the offsets at which the names start.
pub type Uses = RefCell<FxHashMap<usize, Option<usize>>>;

pub struct Names<'a> {
    pub source: &'a Source<'a>,
    pub templates: &'a [Template],
    pub has_copies: bool,
    pub has_token: bool,
    /// Each with its number, and where it is declared.
    pub constants: FxHashMap<String, (usize, Range<usize>)>,
    pub definitions: Definitions<'a>,
    pub hidden: Hidden,
    pub uses: Option<&'a Uses>,
    pub variables: Vec<Signature>,
    pub symbols: Vec<String>,
    symbol_numbers: FxHashMap<String, (usize, Range<usize>)>,
    /// The variables of this name, in ascending order of their owners.
    namesakes: FxHashMap<String, Vec<usize>>,
    by_name: FxHashMap<&'a str, usize>,
    /// The templates that have a state of this name, in ascending order.
    owners: FxHashMap<&'a str, Vec<(usize, StateId)>>,
}

impl<'a> Names<'a> {
    pub fn new(
        source: &'a Source<'a>,
        templates: &'a [Template],
        has_copies: bool,
        has_token: bool,
    ) -> Self {
        let mut owners: FxHashMap<&str, Vec<(usize, StateId)>> = FxHashMap::default();
        for (number, template) in templates.iter().enumerate() {
            for state in template.state_ids() {
                owners.entry(template.state_name(state)).or_default().push((number, state));
            }
        }
        let by_name =
            templates.iter().enumerate().map(|(number, x)| (x.name.as_str(), number)).collect();
        Self {
            source,
            templates,
            has_copies,
            has_token,
            constants: FxHashMap::default(),
            definitions: Definitions::default(),
            hidden: Hidden::default(),
            uses: None,
            variables: Vec::new(),
            symbols: Vec::new(),
            symbol_numbers: FxHashMap::default(),
            namesakes: FxHashMap::default(),
            by_name,
            owners,
        }
    }

    /// A name inside a `def` may mean something else at each use of that. The first one is kept.
    pub fn note_use(&self, word: &Pair, declared_at: Option<&Range<usize>>) {
        if let Some(uses) = self.uses {
            uses.borrow_mut().entry(span(word).start).or_insert(declared_at.map(|x| x.start));
        }
    }

    /// Variables are added in ascending order of their owners.
    pub fn add_variable(&mut self, signature: Signature) {
        self.namesakes.entry(signature.name.clone()).or_default().push(self.variables.len());
        self.variables.push(signature);
    }

    /// The number of an enumeration's name, which several enumerations may share.
    pub fn add_symbol(&mut self, word: &Pair) -> usize {
        let entry = self.symbol_numbers.entry(name(word)).or_insert_with_key(|name| {
            self.symbols.push(name.clone());
            (self.symbols.len() - 1, span(word))
        });
        entry.0
    }

    /// Its number, and where it is first declared.
    pub fn symbol(&self, name: &str) -> Option<&(usize, Range<usize>)> {
        self.symbol_numbers.get(name)
    }

    pub fn is_sized(&self, owner: Option<usize>) -> bool {
        owner.is_some_and(|owner| self.templates[owner].size.is_some())
    }

    pub fn is_main(&self, owner: Option<usize>) -> bool {
        self.has_copies && owner == Some(self.templates.len() - 1)
    }

    pub fn variables_called(&self, name: &str) -> &[usize] {
        self.namesakes.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn variable_of(&self, owner: Option<usize>, name: &str) -> Option<usize> {
        let all = self.variables_called(name);
        all.binary_search_by_key(&owner, |&x| self.variables[x].owner).ok().map(|at| all[at])
    }

    pub fn states_called(&self, name: &str) -> &[(usize, StateId)] {
        self.owners.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn state_of(&self, owner: usize, name: &str) -> Option<StateId> {
        let all = self.states_called(name);
        all.binary_search_by_key(&owner, |x| x.0).ok().map(|at| all[at].1)
    }

    /// The template that qualifies a `place` pair, if one does, and the name itself.
    pub fn split<'p>(&self, place: &Pair<'p>) -> Result<(Option<usize>, Pair<'p>), Error> {
        let first = child(place, Rule::name);
        match children(place, Rule::name).nth(1) {
            Some(second) => Ok((Some(self.template(&first)?), second)),
            None => Ok((None, first)),
        }
    }

    /// The template and state that a `place` pair names.
    pub fn state(&self, place: &Pair) -> Result<(usize, StateId), Error> {
        let (qualifier, last) = self.split(place)?;
        let state = name(&last);
        if let Some(owner) = qualifier {
            let template = &self.templates[owner];
            return self.state_of(owner, &state).map(|id| (owner, id)).ok_or_else(|| {
                self.source
                    .error(&last, format!("`{}` has no state `{state}`", template.name))
                    .help(suggest(&state, template.states.iter().map(String::as_str)))
            });
        }
        match self.states_called(&state) {
            [only] => Ok(*only),
            [] => Err(self
                .source
                .error(&last, format!("unknown state `{state}`"))
                .help(self.advice(&state))),
            several => Err(self.ambiguous("state", &last, several.iter().map(|x| x.0))),
        }
    }

    /// The places that the `place` pairs in `list` name, sorted and without repeats.
    pub fn places(&self, list: &Pair) -> Result<Vec<Place>, Error> {
        let place = |x| self.state(&x).map(|(owner, state)| self.templates[owner].place(state));
        let places: Vec<Place> = children(list, Rule::place).map(place).try_collect()?;
        Ok(places.into_iter().sorted_unstable().dedup().collect())
    }

    pub fn ambiguous(&self, what: &str, word: &Pair, owners: impl Iterator<Item = usize>) -> Error {
        const LISTED: usize = 4;
        let name = name(word);
        let mut ways = owners.take(LISTED).map(|x| format!("`{}.{name}`", self.templates[x].name));
        let error = self.source.error(word, format!("the {what} `{name}` is ambiguous"));
        error.help(format!("write {}", ways.join(" or ")))
    }

    pub fn all_states(&self) -> impl Iterator<Item = &str> {
        self.templates.iter().flat_map(|x| &x.states).map(String::as_str).unique()
    }

    pub fn template(&self, pair: &Pair) -> Result<usize, Error> {
        let wanted = name(pair);
        self.by_name.get(wanted.as_str()).copied().ok_or_else(|| {
            self.source
                .error(pair, format!("unknown process `{wanted}`"))
                .help(suggest(&wanted, self.templates.iter().map(|x| x.name.as_str())))
        })
    }

    fn advice(&self, state: &str) -> String {
        if state == "token" || !self.variables_called(state).is_empty() {
            return format!("these braces list states; for a condition, write `{{j: {state}[j]}}`");
        }
        suggest(state, self.all_states())
    }
}
