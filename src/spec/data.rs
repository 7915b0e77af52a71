//! Reads the declarations of constants and variables. What depends on n, or on a constant that `-D`
//! may change, is checked only when the size is known.

use super::expr::{Expr, ExprKind, Interval, Span};
use super::model::{Constant, Type, Variable};
use super::names::{Names, Signature};
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::typing::{Scope, Sort, numeral, reads_state, varies};
use super::words;
use crate::base::error::Error;
use crate::base::limits;
use itertools::Itertools;

const TOO_MANY_VALUES: &str = "this type is past the limit of 65,536 values";

/// Reads the constants, and the variables with the templates that own them. The variables have been
/// [declared](declare) in this order.
pub fn read(
    names: &mut Names,
    constants: &[&Pair],
    variables: &[(Option<usize>, Pair)],
) -> Result<(Vec<Constant>, Vec<Variable>), Error> {
    let mut read = Vec::new();
    for item in constants {
        read.push(constant(names, item, constants)?);
    }
    let define = |(number, (_, item)): (usize, &(_, Pair))| define(names, number, item);
    Ok((read, variables.iter().enumerate().map(define).try_collect()?))
}

pub fn duplicate(source: &Source, word: &Pair) -> Error {
    source.error(word, format!("duplicate name `{}`", name(word))).help("rename one of the two")
}

fn constant(names: &mut Names, item: &Pair, all: &[&Pair]) -> Result<Constant, Error> {
    let (source, word) = (names.source, child(item, Rule::name));
    let own = name(&word);
    if names.constants.contains_key(&own)
        || names.variable_of(None, &own).is_some()
        || names.definitions.has(None, &own)
    {
        return Err(duplicate(source, &word));
    }
    let (row, position) = (child(item, Rule::expression), names.constants.len());
    let mut scope = Scope::new(names, None);
    let node = scope.tree(&row)?;
    let early = |error| early_use(source, &row, &all[position..]).unwrap_or(error);
    let (value, _) = scope.infer(&node, Some(Sort::Number)).map_err(early)?;
    if let Some(part) = value.walk().find(|part| reads_state(part)) {
        let help = format!("to name an expression about the state, write `def {own} = …`");
        return Err(scope.dependence(part, "a constant").help(help));
    }
    scope.expect(&node, Sort::Number)?;
    scope.require_constant(&value, "a constant")?;
    names.constants.insert(own.clone(), (position, span(&word)));
    Ok(Constant { name: own, value })
}

/// The error for a mention, in `row`, of one of the constants that are still `to_come`.
fn early_use(source: &Source, row: &Pair, to_come: &[&Pair]) -> Option<Error> {
    let later: rustc_hash::FxHashSet<String> =
        to_come.iter().map(|item| name(&child(item, Rule::name))).collect();
    let mut mentions = children(row, Rule::place).map(|place| child(&place, Rule::name));
    let word = mentions.find(|word| later.contains(&name(word)))?;
    let error = source.error(&word, format!("`{}` is not defined yet", name(&word)));
    Some(error.help("a constant may use `n` and the constants above it"))
}

/// Adds what is known of a variable before any expression is read.
pub fn declare(names: &mut Names, owner: Option<usize>, item: &Pair) -> Result<(), Error> {
    let (source, word) = (names.source, child(item, Rule::name));
    let own = name(&word);
    if names.variable_of(owner, &own).is_some() {
        return Err(duplicate(source, &word));
    }
    if let Some(extra) = children(item, Rule::indices).nth(limits::FORMULA_DEPTH) {
        return Err(source.error(&extra, "this array is past the limit of 256 indices"));
    }
    if let Some(inner) = queues(item).nth(1) {
        let error = source.error(&inner, "the items of a queue cannot be queues");
        return Err(
            error.help(format!("for several queues, write `var {own}[1..2]: queue[…] of …`"))
        );
    }
    let Some(values) = values(item) else {
        let error = source.error(&word, format!("`{own}` has no type"));
        return Err(error.help(format!("write `var {own}: TYPE = VALUE`; {}", words::TYPES)));
    };
    let sort = match (values.as_rule(), values.as_str()) {
        (Rule::enumeration, _) => Sort::Symbol,
        (Rule::interval, _) | (_, "copy") => Sort::Number,
        (_, "bool") => Sort::Truth,
        _ => return Err(words::unknown_type(source, &values)),
    };
    let members = children(&values, Rule::name).collect_vec();
    if let Some(again) = members.iter().duplicates_by(|x| name(x)).next() {
        return Err(duplicate(source, again));
    }
    if members.len() > limits::TYPE_VALUES {
        return Err(source.error(&members[limits::TYPE_VALUES], TOO_MANY_VALUES));
    }
    let symbols = members.iter().map(|member| names.add_symbol(member)).collect();
    let first_index = |indices: Pair| {
        let low = child(&child(&indices, Rule::interval), Rule::expression);
        source.text[span(&low)].parse().ok()
    };
    names.add_variable(Signature {
        name: own,
        owner,
        sort: if queues(item).next().is_some() { sort.queue() } else { sort },
        first_indices: children(item, Rule::indices).map(first_index).collect(),
        span: span(&word),
        symbols,
    });
    Ok(())
}

/// The type of a variable or of its items: an `enumeration`, an `interval` or a `name`.
fn values<'a>(item: &Pair<'a>) -> Option<Pair<'a>> {
    children(item, Rule::values).flat_map(Pair::into_inner).last()
}

/// Each `queue[ROOM] of` before that type.
fn queues<'a>(item: &Pair<'a>) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    children(item, Rule::values).flat_map(|values| children(&values, Rule::queue))
}

fn define(names: &Names, number: usize, item: &Pair) -> Result<Variable, Error> {
    let signature = &names.variables[number];
    let mut scope = Scope::new(names, signature.owner);
    let indices = children(item, Rule::indices).map(|x| scope.interval(&child(&x, Rule::interval)));
    let indices = indices.try_collect()?;
    let written = values(item).expect("a declared variable has a type");
    let values = match (written.as_rule(), written.as_str()) {
        (Rule::interval, _) => Type::Range(range(&mut scope, &written)?),
        (Rule::enumeration, _) => Type::Enumeration(
            children(&written, Rule::name)
                .filter_map(|x| Some(names.symbol(&name(&x))?.0))
                .collect(),
        ),
        (_, "bool") => Type::Bool,
        _ => scope.require_copies(&written).map(|()| Type::Copy)?,
    };
    let (values, initial) = match (queues(item).next(), children(item, Rule::expression).next()) {
        (None, Some(row)) => (values, initial(&mut scope, number, &row)?),
        (None, None) => return Err(no_initial_value(&scope, &signature.name, &values, item)),
        (Some(queue), None) => {
            let room = scope.row(&child(&queue, Rule::expression), Sort::Number)?;
            scope.require_constant(&room, "the room of a queue")?;
            (Type::Queue(room, Box::new(values)), None)
        }
        (Some(_), Some(row)) => {
            let error = names.source.error(&row, "a queue takes no initial value");
            return Err(error.help("it starts empty; remove the `=` and the value"));
        }
    };
    let (name, owner) = (signature.name.clone(), signature.owner);
    Ok(Variable { name, owner, indices, values, initial, span: Span::at(span(item)) })
}

fn no_initial_value(scope: &Scope, name: &str, values: &Type, item: &Pair) -> Error {
    let example = match values {
        Type::Range(range) => scope.quote(&range.low.span.outermost()),
        Type::Enumeration(symbols) => scope.names.symbols[symbols[0]].clone(),
        Type::Copy => "nobody".to_owned(),
        Type::Bool | Type::Queue(..) => "false".to_owned(),
    };
    let error = scope.names.source.error(item, format!("`{name}` has no initial value"));
    error.help(format!("add `= {example}`, or `= any` to start from every value of the type"))
}

fn range(scope: &mut Scope, pair: &Pair) -> Result<Interval, Error> {
    let range = scope.interval(pair)?;
    match numeral(&range.low).zip(numeral(&range.high)) {
        Some((low, high)) if low > high => Err(scope
            .error(&span(pair), "this type has no values")
            .help(format!("write `{high}..{low}`"))),
        Some((low, high)) if high.abs_diff(low) >= limits::TYPE_VALUES as u64 => {
            Err(scope.error(&span(pair), TOO_MANY_VALUES))
        }
        _ => Ok(range),
    }
}

/// `None` for `any`.
fn initial(scope: &mut Scope, variable: usize, row: &Pair) -> Result<Option<Expr>, Error> {
    let node = scope.tree(row)?;
    if scope.quote(&node.span) == "any" && !scope.is_declared(&node) {
        return Ok(None);
    }
    let value = scope.expect(&node, scope.names.variables[variable].sort)?;
    if let Some(part) = value.walk().find(|part| varies(part) && part.kind != ExprKind::Me) {
        let help = "use numbers, constants, `n` and, in a copy, `self`; or write `any`";
        return Err(scope.dependence(part, "an initial value").help(help));
    }
    scope.require_member(&value, variable)?;
    Ok(Some(value))
}
