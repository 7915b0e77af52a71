//! Reads the declarations of constants and variables. What depends on n, or on a constant that `-D`
//! may change, is checked only when the size is known.

use super::expr::{Expr, Interval, Kind, Span};
use super::model::{Constant, Type, Variable};
use super::names::{Names, Signature};
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::typing::{Scope, Sort, numeral, varies};
use super::{tree, words};
use crate::base::error::Error;
use itertools::Itertools;

const MOST_VALUES: usize = 65_536;
const TOO_MANY_VALUES: &str = "this type is past the limit of 65,536 values";

/// Reads the constants, and the variables with the templates that own them, and adds them to `names`.
pub fn read(
    names: &mut Names,
    constants: &[&Pair],
    variables: &[(Option<usize>, Pair)],
) -> Result<(Vec<Constant>, Vec<Variable>), Error> {
    for (owner, item) in variables {
        declare(names, *owner, item)?;
    }
    let mut read = Vec::new();
    for item in constants {
        read.push(constant(names, item, constants)?);
    }
    let define = |(number, (_, item)): (usize, &(_, Pair))| define(names, number, item);
    Ok((read, variables.iter().enumerate().map(define).try_collect()?))
}

fn duplicate(source: &Source, word: &Pair) -> Error {
    source.error(word, format!("duplicate name `{}`", name(word))).help("rename one of the two")
}

fn constant(names: &mut Names, item: &Pair, all: &[&Pair]) -> Result<Constant, Error> {
    let (source, word) = (names.source, child(item, Rule::name));
    let own = name(&word);
    if names.constants.contains_key(&own) || names.variable_of(None, &own).is_some() {
        return Err(duplicate(source, &word));
    }
    let (row, position) = (child(item, Rule::expression), names.constants.len());
    let mut scope = Scope::new(names, None);
    let value = scope
        .row(&row, Sort::Number)
        .map_err(|error| early_use(source, &row, &all[position..]).unwrap_or(error))?;
    scope.require_constant(&value, "a constant")?;
    names.constants.insert(own.clone(), position);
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

fn declare(names: &mut Names, owner: Option<usize>, item: &Pair) -> Result<(), Error> {
    let (source, word) = (names.source, child(item, Rule::name));
    let own = name(&word);
    if names.variable_of(owner, &own).is_some() {
        return Err(duplicate(source, &word));
    }
    let indices = children(item, Rule::indices).next();
    if let (Some(indices), Some(_)) = (&indices, owner) {
        let error = source.error(indices, "a variable inside a process cannot be an array");
        return Err(
            error.help("each copy has its own already; declare an array outside the process")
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
    if members.len() > MOST_VALUES {
        return Err(source.error(&members[MOST_VALUES], TOO_MANY_VALUES));
    }
    let symbols = members.iter().map(|member| names.add_symbol(name(member))).collect();
    let first_index = indices.as_ref().and_then(|indices| {
        let low = child(&child(indices, Rule::interval), Rule::expression);
        source.text[span(&low)].parse().ok()
    });
    let is_array = indices.is_some();
    names.add_variable(Signature { name: own, owner, sort, is_array, first_index, symbols });
    Ok(())
}

/// The type of a variable: an `enumeration`, an `interval` or a `name`.
fn values<'a>(item: &Pair<'a>) -> Option<Pair<'a>> {
    children(item, Rule::values).flat_map(Pair::into_inner).next()
}

fn define(names: &Names, number: usize, item: &Pair) -> Result<Variable, Error> {
    let signature = &names.variables[number];
    let mut scope = Scope::new(names, signature.owner);
    let indices = children(item, Rule::indices).next();
    let indices = indices.map(|x| scope.interval(&child(&x, Rule::interval))).transpose()?;
    let written = values(item).expect("a declared variable has a type");
    let values = match (written.as_rule(), signature.sort) {
        (Rule::interval, _) => Type::Range(range(&mut scope, &written)?),
        (_, Sort::Truth) => Type::Bool,
        (_, Sort::Number) => scope.require_copies(&written).map(|()| Type::Copy)?,
        (_, Sort::Symbol) => Type::Enumeration(
            children(&written, Rule::name).filter_map(|x| names.symbol(&name(&x))).collect(),
        ),
    };
    let Some(row) = children(item, Rule::expression).next() else {
        let example = match &values {
            Type::Bool => "false".to_owned(),
            Type::Copy => "nobody".to_owned(),
            Type::Range(range) => scope.quote(&range.low.span.0),
            Type::Enumeration(symbols) => names.symbols[symbols[0]].clone(),
        };
        return Err(names
            .source
            .error(item, format!("`{}` has no initial value", signature.name))
            .help(format!("add `= {example}`, or `= any` to start from every value of the type")));
    };
    Ok(Variable {
        name: signature.name.clone(),
        owner: signature.owner,
        indices,
        values,
        initial: initial(&mut scope, number, &row)?,
        span: Span(span(item)),
    })
}

fn range(scope: &mut Scope, pair: &Pair) -> Result<Interval, Error> {
    let range = scope.interval(pair)?;
    match numeral(&range.low).zip(numeral(&range.high)) {
        Some((low, high)) if low > high => Err(scope
            .error(&span(pair), "this type has no values")
            .help(format!("write `{high}..{low}`"))),
        Some((low, high)) if high.abs_diff(low) >= MOST_VALUES as u64 => {
            Err(scope.error(&span(pair), TOO_MANY_VALUES))
        }
        _ => Ok(range),
    }
}

/// `None` for `any`.
fn initial(scope: &mut Scope, variable: usize, row: &Pair) -> Result<Option<Expr>, Error> {
    let node = tree::read(scope.names.source, row)?;
    if scope.quote(&node.span) == "any" && !scope.is_declared(&node) {
        return Ok(None);
    }
    let value = scope.expect(&node, scope.names.variables[variable].sort)?;
    if let Some(part) = value.walk().find(|part| varies(part) && part.kind != Kind::Me) {
        let help = "use numbers, constants, `n` and, in a copy, `self`; or write `any`";
        return Err(scope.dependence(part, "an initial value").help(help));
    }
    scope.require_member(&value, variable)?;
    Ok(Some(value))
}
