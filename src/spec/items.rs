//! Puts the top-level items of a spec together, and checks that they fit each other.

use super::expr::Span;
use super::model::{Fairness, Model, Property, STRONG_WITH_TOKEN, Template, Topology};
use super::names::{Names, Uses};
use super::syntax::{Pair, Rule, Source, child, children, name};
use super::{data, definition, property, size, template};
use crate::base::error::{Error, suggest};
use itertools::Itertools;

/// The model, and the warnings that arose in reading it.
pub fn read(source: &Source) -> Result<(Model, Vec<Error>), Error> {
    read_with_uses(source, None)
}

/// The same, while noting in `uses` what each name is taken for, up to the first error.
pub fn read_with_uses(source: &Source, uses: Option<&Uses>) -> Result<(Model, Vec<Error>), Error> {
    read_with(source, uses, property::read)
}

/// The same, with the caller's own way to read each `property`.
pub fn read_with(
    source: &Source,
    uses: Option<&Uses>,
    mut read_property: impl FnMut(&Names, &Pair, Option<&Topology>) -> Result<Property, Error>,
) -> Result<(Model, Vec<Error>), Error> {
    let items = super::parse::items(source)?;
    let of = |rule: Rule| items.iter().filter(|item| item.as_rule() == rule).collect_vec();
    for (rule, what) in [(Rule::process, "process"), (Rule::property, "property")] {
        if let Some(again) =
            of(rule).iter().map(|item| child(item, Rule::name)).duplicates_by(name).next()
        {
            let error = source.error(&again, format!("duplicate {what} name `{}`", name(&again)));
            return Err(error.help("it is already defined above; rename one of the two"));
        }
    }
    let at_most_one = |rule: Rule, what: &str| match of(rule)[..] {
        [_, second, ..] => {
            Err(source.error(second, format!("duplicate `{what}`: a spec has at most one")))
        }
        ref found => Ok(found.first().copied()),
    };
    let topology =
        at_most_one(Rule::topology, "topology")?.map(|x| read_topology(source, x)).transpose()?;
    let topology_span = at_most_one(Rule::topology, "topology")?.map(|x| x.as_span());
    let topology_span = Span::at(topology_span.map_or(0..0, |span| span.start()..span.end()));
    let has_token = topology.is_some();
    let fairness = match at_most_one(Rule::fairness, "fairness")? {
        Some(item) => read_fairness(source, item, has_token)?,
        None => Fairness::Global,
    };

    let processes = size::main_last(source, &items, has_token)?;
    let mut declared: Vec<Template> = Vec::new();
    for process in &processes {
        let first_place = declared.last().map_or(0, |last| last.first_place + last.states.len());
        declared.push(template::declare(source, process, first_place)?);
    }
    let least_n = size::least_copies(source, &processes, topology.as_ref())?;
    let mut names = Names::new(source, &declared, least_n > 0, has_token);
    names.uses = uses;
    let with_owners = |rule: Rule| {
        let own = processes.iter().enumerate().flat_map(|(owner, process)| {
            children(process, rule).map(move |item| (Some(owner), item))
        });
        of(rule).into_iter().map(|item| (None, item.clone())).chain(own).collect_vec()
    };
    let variables = with_owners(Rule::variable);
    for (owner, item) in &variables {
        data::declare(&mut names, *owner, item)?;
    }
    let definitions = with_owners(Rule::definition).into_iter();
    for (owner, item) in definitions.sorted_by_key(|x| x.1.as_span().start()) {
        definition::declare(&mut names, owner, &item)?;
    }
    let (constants, variables) = data::read(&mut names, &of(Rule::constant), &variables)?;
    definition::check_names(&names)?;
    let define = |(owner, process)| {
        let size = size::read(&names, owner, process)?;
        template::define(&names, owner, process).map(|template| Template { size, ..template })
    };
    let templates = processes.into_iter().enumerate().map(define).try_collect()?;
    let read_property = |item| read_property(&names, item, topology.as_ref());
    let properties = of(Rule::property).into_iter().map(read_property).try_collect()?;
    let mut model = Model {
        origin: source.origin.to_owned(),
        source: source.text.into(),
        templates,
        least_n,
        constants,
        defined: Default::default(),
        variables,
        symbols: names.symbols.clone(),
        topology,
        topology_span,
        fairness,
        properties,
    };
    model.fix_size()?;
    Ok((model, names.hidden.warnings()))
}

fn read_fairness(source: &Source, item: &Pair, has_token: bool) -> Result<Fairness, Error> {
    let word = child(item, Rule::mode);
    match Fairness::ALL.into_iter().find(|mode| mode.name() == word.as_str()) {
        Some(mode) if has_token && !mode.allows_token() => {
            Err(source.error(&word, STRONG_WITH_TOKEN))
        }
        Some(mode) => Ok(mode),
        None => Err(source
            .error(&word, format!("unknown fairness `{}`", word.as_str()))
            .help(suggest(word.as_str(), Fairness::ALL.map(Fairness::name)))),
    }
}

fn read_topology(source: &Source, item: &Pair) -> Result<Topology, Error> {
    let word = child(item, Rule::name);
    let named = match word.as_str() {
        "ring" => Topology::Ring,
        "biring" => Topology::Biring,
        "clique" => Topology::Clique,
        "star" => Topology::Star,
        "graph" => return read_graph(source, item),
        other => {
            let help = suggest(other, ["ring", "biring", "clique", "star", "graph"]);
            return Err(source.error(&word, format!("unknown topology `{other}`")).help(help));
        }
    };
    match children(item, Rule::open_brace).next() {
        Some(brace) => Err(source.error(&brace, "only `topology graph` takes a list of links")),
        None => Ok(named),
    }
}

fn read_graph(source: &Source, item: &Pair) -> Result<Topology, Error> {
    let mut links = Vec::new();
    for link in children(item, Rule::link) {
        let ends: Vec<usize> =
            children(&link, Rule::number).map(|x| source.copy_number(&x)).try_collect()?;
        if ends[0] == ends[1] {
            return Err(
                source.error(&link, "a graph has no self loops: a node cannot send to itself")
            );
        }
        links.push((ends[0], ends[1]));
    }
    match links.iter().map(|&(from, to)| from.max(to)).max() {
        Some(last) => Ok(Topology::Graph { nodes: last + 1, links }),
        None => Err(source
            .error(item, "the graph has no links")
            .help("list them: `graph { 1 -> 2, 2 -> 1 }`")),
    }
}
