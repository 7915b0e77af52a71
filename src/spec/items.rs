//! Puts the top-level items of a spec together, and checks that they fit each other.

use super::expr::Span;
use super::model::{Fairness, Model, STRONG_WITH_TOKEN, Template, Topology};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name};
use super::{data, property, template};
use crate::base::error::{Error, suggest};
use itertools::Itertools;

const ONE_TEMPLATE: &str = "a token-passing system has one template, which is replicated";

pub fn read(source: &Source) -> Result<Model, Error> {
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
    let topology_span = Span(topology_span.map_or(0..0, |span| span.start()..span.end()));
    let has_token = topology.is_some();
    let fairness = match at_most_one(Rule::fairness, "fairness")? {
        Some(item) => read_fairness(source, item, has_token)?,
        None => Fairness::Global,
    };

    let processes = singles_then_replicated(source, &of(Rule::process), has_token)?;
    let mut declared: Vec<Template> = Vec::new();
    for process in &processes {
        let first_place = declared.last().map_or(0, |last| last.first_place + last.states.len());
        declared.push(template::declare(source, process, first_place)?);
    }
    let least_n = least_copies(source, &processes, topology.as_ref())?;
    let mut names = Names::new(source, &declared, least_n > 0, has_token);
    let own = processes.iter().enumerate().flat_map(|(owner, process)| {
        children(process, Rule::variable).map(move |item| (Some(owner), item))
    });
    let shared = of(Rule::variable).into_iter().map(|item| (None, item.clone()));
    let (constants, variables) =
        data::read(&mut names, &of(Rule::constant), &shared.chain(own).collect_vec())?;
    let define = |(owner, process)| template::define(&names, owner, process);
    let templates = processes.into_iter().enumerate().map(define).try_collect()?;
    let read_property = |item| property::read(&names, item, topology.as_ref());
    let properties = of(Rule::property).into_iter().map(read_property).try_collect()?;
    Ok(Model {
        origin: source.origin.to_owned(),
        source: source.text.into(),
        templates,
        least_n,
        constants,
        defined: Default::default(),
        variables,
        symbols: names.symbols,
        topology,
        topology_span,
        fairness,
        properties,
    })
}

fn singles_then_replicated<'a, 'p>(
    source: &Source,
    processes: &[&'p Pair<'a>],
    has_token: bool,
) -> Result<Vec<&'p Pair<'a>>, Error> {
    let (replicated, mut ordered): (Vec<&Pair>, Vec<&Pair>) =
        processes.iter().partition(|process| children(process, Rule::copies).next().is_some());
    let only = match replicated[..] {
        [only] => only,
        [_, second, ..] => {
            return Err(source
                .error(&child(second, Rule::copies), "a spec has at most one replicated process"));
        }
        [] => {
            return match ordered.last() {
                None => Err(source
                    .error_in(0..0, "the spec has no process")
                    .help("add one, as in `process P[n] { … }`")),
                Some(last) if has_token => Err(source
                    .error(&child(last, Rule::name), ONE_TEMPLATE)
                    .help("mark it with `[n]`, as in `process P[n] { … }`")),
                Some(_) => Ok(ordered),
            };
        }
    };
    if let Some(number) = children(&child(only, Rule::copies), Rule::number).next() {
        let error = source.error(&number, "the number of copies is not part of a spec");
        return Err(error.help("write `[n]`, and choose the size with -n"));
    }
    if let (true, Some(single)) = (has_token, ordered.first()) {
        return Err(source.error(&child(single, Rule::name), ONE_TEMPLATE));
    }
    ordered.push(only);
    Ok(ordered)
}

/// The least n that the replicated template allows; 0 if there is none.
fn least_copies(
    source: &Source,
    processes: &[&Pair],
    topology: Option<&Topology>,
) -> Result<usize, Error> {
    let Some(copies) = processes.iter().flat_map(|x| children(x, Rule::copies)).next() else {
        return Ok(0);
    };
    let Some(least) = children(&copies, Rule::least).next() else {
        return Ok(1);
    };
    let number = child(&least, Rule::number);
    if number.as_str().parse() == Ok(0) {
        return Err(source.error(&number, "there is always at least one copy").help("write `[n]`"));
    }
    let least = source.copy_number(&number)? + 1;
    match topology {
        Some(Topology::Graph { nodes, .. }) if *nodes < least => {
            Err(source.error(&number, format!("the graph has only {nodes} nodes")))
        }
        _ => Ok(least),
    }
}

fn read_fairness(source: &Source, item: &Pair, has_token: bool) -> Result<Fairness, Error> {
    let word = child(item, Rule::mode);
    match Fairness::ALL.into_iter().find(|mode| mode.name() == word.as_str()) {
        Some(Fairness::Strong) if has_token => Err(source.error(&word, STRONG_WITH_TOKEN)),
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
