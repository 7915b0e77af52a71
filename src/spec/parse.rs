//! Runs the pest grammar, and words its errors.

use super::syntax::{Grammar, Pair, Rule, Source, child, name, word_at};
use super::{FORMULA, FORMULA_HEADING, hints};
use crate::base::error::Error;
use itertools::Itertools;
use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};

/// The top-level items.
pub fn items<'a>(source: &Source<'a>) -> Result<Vec<Pair<'a>>, Error> {
    let mut items = run(Rule::spec, source)?;
    let Some(start) = start_of_formula(source) else { return Ok(items) };
    if let Some(extra) =
        items.iter().find(|x| x.as_span().start() >= start && x.as_rule() != Rule::EOI)
    {
        return Err(unexpected(source, extra.as_span().start(), &[Rule::plus]));
    }
    items.retain(|item| {
        let is_namesake =
            item.as_rule() == Rule::property && name(&child(item, Rule::name)) == FORMULA;
        !is_namesake || item.as_span().end() > start
    });
    Ok(items)
}

/// Where a formula begins that was [added](super::Spec::with_formula) to the spec.
fn start_of_formula(source: &Source) -> Option<usize> {
    source.text.find(FORMULA_HEADING).map(|heading| heading + FORMULA_HEADING.len())
}

/// A `clock` that stands by itself.
pub fn clock<'a>(source: &Source<'a>) -> Result<Pair<'a>, Error> {
    let pairs = run(Rule::lone_clock, source).unwrap_or_default();
    pairs.into_iter().find(|pair| pair.as_rule() == Rule::clock).ok_or_else(|| {
        let whole = 0..source.text.len();
        let message = format!("unknown clock `{}`", source.quote(&whole));
        source.error_in(whole, message).help(super::clock::FORMS)
    })
}

fn run<'a>(rule: Rule, source: &Source<'a>) -> Result<Vec<Pair<'a>>, Error> {
    Grammar::parse(rule, source.text).map(Iterator::collect).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let expected = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
            ErrorVariant::CustomError { .. } => &[],
        };
        hints::explain(source, at, expected).unwrap_or_else(|| unexpected(source, at, expected))
    })
}

fn unexpected(source: &Source, at: usize, expected: &[Rule]) -> Error {
    let mut wanted = expected.iter().filter_map(|&rule| describe(rule)).unique().collect_vec();
    if wanted.contains(&"a state") {
        wanted.retain(|what| !["`initial`", "`var`", "`def`", "`final`"].contains(what));
    }
    let formula = start_of_formula(source);
    if formula.is_some() && wanted.contains(&"an operator") {
        let items =
            ["`process`", "`topology`", "`fairness`", "`property`", "`const`", "`var`", "`def`"];
        wanted.retain(|what| !items.contains(what));
    }
    // What may start an operand is listed as a whole.
    if let Some(&whole) = ["a formula", "an expression"].iter().find(|x| wanted.contains(x)) {
        wanted = vec![whole];
    }
    let wanted = match wanted.split_last() {
        None => "something else".to_owned(),
        Some((last, [])) => (*last).to_owned(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
    };
    match word_at(source.text, at) {
        "" => {
            let end = source.text.trim_end().len().max(formula.unwrap_or(0));
            let text = if formula.is_some() { "formula" } else { "file" };
            source.error_in(end..end, format!("expected {wanted}, found the end of the {text}"))
        }
        found => {
            let shown: String = found.chars().take(40).flat_map(char::escape_debug).collect();
            source.error_in(at..at + found.len(), format!("expected {wanted}, found `{shown}`"))
        }
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        process | process_word => "`process`",
        topology | topology_word => "`topology`",
        fairness | fairness_word => "`fairness`",
        property | property_word => "`property`",
        initial | initial_word => "`initial`",
        constant | const_word => "`const`",
        variable | var_word => "`var`",
        definition | def_word => "`def`",
        else_word => "`else`",
        of_word => "`of`",
        parameters | open_list => "`(`",
        close_list => "`)`",
        finals | final_word => "`final`",
        choices | for_word => "`for`",
        in_word => "`in`",
        guard | when_word => "`when`",
        effect | do_word => "`do`",
        action => "`sends`, `receives`",
        transition => "a transition",
        state | place => "a state",
        name | choice | index => "a name",
        number => "a number",
        link => "a link such as `1 -> 2`",
        clock => "`steps`, `entries {…}` or `moves INDEX`",
        mode => "a fairness mode",
        interval => "a range such as `1..n`",
        updates => "an update such as `x := 1`",
        formula | always => "a formula",
        expression | open => "an expression",
        plus => "an operator",
        balanced => "a closing bracket",
        assign => "`:=`",
        equals => "`=`",
        least => "`>=`",
        dots => "`..`",
        arrow => "`->`",
        open_brace => "`{`",
        close_brace => "`}`",
        close_index => "`]`",
        colon => "`:`",
        comma => "`,`",
        dot => "`.`",
        _ => return None,
    })
}
