//! The errors and warnings that `check` would print before it starts to search.

use super::document::Document;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::error::{Error, Mark};
use crate::logic::formula::Formula;
use crate::query::question::Question;
use crate::spec::Spec;
use crate::spec::model::Property;
use crate::system::System;
use crate::system::claim::{Claim, bindings};
use crate::system::layout::Layout;
use itertools::Itertools;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location};
use std::collections::BTreeMap;

/// What may be spent on building instances after each change: about a tenth of a second.
const MOST_WORK: Work = 100_000_000;

pub fn of(document: &Document) -> Vec<Diagnostic> {
    let (errors, warnings) = match Spec::from_bytes(document.text.as_bytes(), "the document") {
        Ok(spec) => (errors_in_least_instances(&spec), spec.warnings().to_vec()),
        Err(error) => (vec![error], Vec::new()),
    };
    // A constant that has no value at the least n is both an error and a warning.
    let warnings = warnings.iter().filter(|x| errors.iter().all(|y| x.message() != y.message()));
    let errors = errors.iter().map(|error| convert(document, error, DiagnosticSeverity::ERROR));
    errors.chain(warnings.map(|x| convert(document, x, DiagnosticSeverity::WARNING))).collect()
}

/// Some errors show only once n is known, such as an initial value outside its type. They are looked
/// for at the least n of each property, where `check` starts if it is given none.
fn errors_in_least_instances(spec: &Spec) -> Vec<Error> {
    let model = &spec.model;
    let trivial = [Property::of_nobody("", Formula::Const(true))];
    let properties = if model.properties.is_empty() { &trivial[..] } else { &model.properties };
    let mut by_size: BTreeMap<usize, Vec<&Property>> = BTreeMap::new();
    for property in properties {
        let n = model.fixed_size().unwrap_or_else(|| model.least_size(property));
        by_size.entry(n).or_default().push(property);
    }
    let budget = Budget::ample().limited(MOST_WORK);
    let mut stops = Vec::new();
    for (n, properties) in by_size {
        let system = match System::new(model, n, &budget) {
            Ok(system) => system,
            Err(stop) => {
                stops.push(stop);
                break;
            }
        };
        let mut layout = Some(Layout::clone(&system));
        let mut ground = |property: &Property| {
            Question::new(&property.name).n(n).pose_in(spec, property.clone(), &mut layout)?;
            match bindings(&system, property).next() {
                Some(named) => {
                    Claim::new(&system, model.fairness, property, named, &budget).map(drop)
                }
                None => Ok(()),
            }
        };
        stops.extend(properties.into_iter().filter_map(|property| ground(property).err()));
    }
    let errors = stops.into_iter().filter_map(|stop| match stop {
        Stop::Refused(error) => Some(error),
        Stop::Bug(_) => Some(Error::new(stop.to_string())),
        _ => None,
    });
    errors.unique_by(|error| (error.position(), error.message().to_owned())).collect()
}

fn convert(document: &Document, error: &Error, severity: DiagnosticSeverity) -> Diagnostic {
    let range = |mark: &Mark| {
        let start = document.line_start(mark.line - 1);
        document.range(&(start + mark.bytes.start..start + mark.bytes.end))
    };
    let related = error.marks().skip(1).map(|mark| DiagnosticRelatedInformation {
        location: Location::new(document.uri.clone(), range(&mark)),
        message: mark.label.to_owned(),
    });
    Diagnostic {
        range: error.marks().next().map(|mark| range(&mark)).unwrap_or_default(),
        severity: Some(severity),
        source: Some("promptmc".to_owned()),
        message: match error.advice() {
            Some(advice) => format!("{}\nhelp: {advice}", error.message()),
            None => error.message().to_owned(),
        },
        related_information: Some(related.collect_vec()).filter(|related| !related.is_empty()),
        ..Diagnostic::default()
    }
}
