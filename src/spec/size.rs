//! The sizes of the templates: which is the main one, and the values of n that a spec allows.

use super::expr::{Expr, ExprKind};
use super::model::{Model, Property, Topology};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::typing::{Scope, Sort};
use crate::base::error::Error;
use crate::base::limits;
use itertools::Itertools;

const ONE_TEMPLATE: &str = "a token-passing system has one template, which is replicated";

fn copies<'a>(process: &Pair<'a>) -> Option<Pair<'a>> {
    children(process, Rule::copies).next()
}

/// The name that stands between the brackets, alone or before `>=`.
fn lone_name(copies: &Pair) -> Option<String> {
    let in_row = || {
        let tokens = child(copies, Rule::expression).into_inner();
        let place = tokens.filter(|x| x.as_rule() != Rule::balanced).exactly_one().ok()?;
        children(&place, Rule::name).exactly_one().ok().filter(|_| place.as_rule() == Rule::place)
    };
    children(copies, Rule::name).next().or_else(in_row).map(|word| name(&word))
}

/// Whether the size is written as `n` or with a least value.
fn has_size_n(process: &Pair) -> bool {
    copies(process).is_some_and(|copies| {
        children(&copies, Rule::least).next().is_some()
            || lone_name(&copies).as_deref() == Some("n")
    })
}

/// The processes among the top-level `items`, with the main one last.
pub fn main_last<'a, 'p>(
    source: &Source,
    items: &'p [Pair<'a>],
    has_token: bool,
) -> Result<Vec<&'p Pair<'a>>, Error> {
    let mut processes = items.iter().filter(|x| x.as_rule() == Rule::process).collect_vec();
    let sized = || processes.iter().position(|process| copies(process).is_some());
    let main = processes.iter().position(|process| has_size_n(process)).or_else(sized);
    if let Some(main) = main {
        processes[main..].rotate_left(1);
    }
    let refuse = |process: &Pair| source.error(&child(process, Rule::name), ONE_TEMPLATE);
    match processes[..] {
        [] => Err(source
            .error_in(0..0, "the spec has no process")
            .help("add one, as in `process P[n] { … }`")),
        [.., last] if has_token && main.is_none() => {
            Err(refuse(last).help("mark it with `[n]`, as in `process P[n] { … }`"))
        }
        [other, _, ..] if has_token => Err(refuse(other)),
        _ => Ok(processes),
    }
}

/// The least n that the templates allow, as far as `>=` says; 0 if none has a size.
pub fn least_copies(
    source: &Source,
    processes: &[&Pair],
    topology: Option<&Topology>,
) -> Result<usize, Error> {
    let least = |copies: Pair| {
        let Some(least) = children(&copies, Rule::least).next() else { return Ok(1) };
        let number = child(&least, Rule::number);
        if number.as_str().parse() == Ok(0) {
            return Err(source
                .error(&number, "there is always at least one copy")
                .help("write `[n]`"));
        }
        match (source.copy_number(&number)? + 1, topology) {
            (least, Some(Topology::Graph { nodes, .. })) if *nodes < least => {
                Err(source.error(&number, format!("the graph has only {nodes} nodes")))
            }
            (least, _) => Ok(least),
        }
    };
    processes.iter().filter_map(|x| copies(x)).map(least).fold_ok(0, usize::max)
}

/// The size of the template `owner`, if it has one.
pub fn read(names: &Names, owner: usize, process: &Pair) -> Result<Option<Expr>, Error> {
    let Some(copies) = copies(process) else { return Ok(None) };
    // The only sized template may call n by any name that is not taken.
    let is_alone = || names.templates.iter().filter(|x| x.size.is_some()).count() == 1;
    let is_free =
        |word: String| !names.constants.contains_key(&word) && !names.definitions.has(None, &word);
    if has_size_n(process)
        || (names.is_main(Some(owner)) && is_alone() && lone_name(&copies).is_some_and(is_free))
    {
        return Ok(Some(Expr::new(ExprKind::Size, span(&copies))));
    }
    let mut scope = Scope::new(names, None);
    let node = scope.tree(&child(&copies, Rule::expression))?;
    if let (
        Rule::equal | Rule::greater | Rule::at_least | Rule::less | Rule::at_most,
        [_, number],
    ) = (node.rule(), &node.operands[..])
    {
        let help = match node.rule() {
            Rule::equal => format!("for a fixed size, write `[{}]`", scope.quote(&number.span)),
            _ => "give the least n as a numeral: `[n >= 2]`; choose the size with -n".to_owned(),
        };
        return Err(scope.error(&node.span, "expected a size, found a condition").help(help));
    }
    let size = scope.expect(&node, Sort::Number)?;
    scope.require_constant(&size, "the size of a template")?;
    Ok(Some(size))
}

impl Model {
    /// The size of the main template, unless that is n.
    fn fixing_size(&self) -> Option<&Expr> {
        self.replicated().size.as_ref().filter(|size| size.kind != ExprKind::Size)
    }

    /// Works out n, where the main template fixes it.
    pub(super) fn fix_size(&mut self) -> Result<(), Error> {
        let Some(size) = self.fixing_size() else { return Ok(()) };
        if self.uses_n(size) {
            let error =
                self.error(&size.span, "this size depends on n, but no template has the size n");
            return Err(error.help("write `[n]` for the main template"));
        }
        let n = self.size_of(self.main(), 1)?;
        let why = match &self.topology {
            Some(Topology::Graph { nodes, .. }) if *nodes != n => {
                format!("the graph has {nodes} nodes")
            }
            Some(_) if n < 2 => "a token-passing system has at least 2 nodes".to_owned(),
            _ if n == 0 => "the main template has at least one process".to_owned(),
            _ => {
                self.least_n = n;
                return Ok(());
            }
        };
        Err(self.error(&size.span, format!("this size is {n}, but {why}")))
    }

    /// The n that the main template or an explicit graph fixes; 0 without copies.
    pub fn fixed_size(&self) -> Option<usize> {
        match self.topology {
            Some(Topology::Graph { nodes, .. }) => Some(nodes),
            _ => (!self.has_copies() || self.fixing_size().is_some()).then_some(self.least_n),
        }
    }

    /// What fixes n, as the subject of the phrase "… fixes n".
    pub fn size_fixer(&self) -> String {
        match self.fixing_size() {
            Some(_) => format!("the size of `{}`", self.replicated().name),
            None => "the graph".to_owned(),
        }
    }

    /// The number of a template's processes among `n` copies.
    pub fn size_of(&self, template: usize, n: usize) -> Result<usize, Error> {
        let Some(size) = &self.templates[template].size else { return Ok(1) };
        let value = self.values_at(n).of(size, 0)?;
        let why = match usize::try_from(value) {
            Ok(value) if value <= limits::COPIES => return Ok(value),
            Ok(_) => "past the limit of 1,000 copies",
            Err(_) => "negative",
        };
        let why = format!("this size is {value}, which is {why}");
        Err(self.error(&size.span, if self.uses_n(size) { self.at_size(n, why) } else { why }))
    }

    /// Refuses an n at which a further template has too few processes for the indices of a property.
    pub fn check_indices(&self, property: &Property, n: usize) -> Result<(), Error> {
        for (nth, template) in self.templates[..self.main()].iter().enumerate() {
            let Some(written) = &template.size else { continue };
            let (size, least) = (self.size_of(nth, n)?, property.least_members(nth));
            if size < least {
                let (name, own) = (&property.name, &template.name);
                let why = format!("`{name}` needs {least} of `{own}`, whose size is {size}");
                return Err(self.error(&written.span, self.at_size(n, why)));
            }
        }
        Ok(())
    }

    /// The fewest copies with which the indices of a property make sense.
    pub fn least_copies(&self, property: &Property) -> usize {
        property.least_members(self.main())
    }

    /// Where "every n" starts for a property.
    pub fn least_size(&self, property: &Property) -> usize {
        let with_token = 2 * usize::from(self.topology.is_some());
        let least = self.least_copies(property).max(self.least_n).max(with_token);
        let grows = self.further().flat_map(|x| &x.size).any(|size| self.uses_n(size));
        let last = if grows && self.fixed_size().is_none() { limits::COPIES } else { 0 };
        (least..=last).find(|&n| self.check_indices(property, n).is_ok()).unwrap_or(least)
    }

    /// Prefixes a message with "at n = …", if the spec has an n.
    pub fn at_size(&self, n: usize, why: String) -> String {
        if self.has_copies() { format!("at n = {n}, {why}") } else { why }
    }
}
