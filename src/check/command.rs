//! The commands that caveats and notes suggest, spelt so that a shell runs them as they stand.

use crate::query::question::Request;
use crate::spec::model::Model;
use itertools::Itertools;

/// A command about this spec, with its size and its constants.
pub fn start(verb: &str, model: &Model, n: usize) -> String {
    let path = match model.origin.as_str() {
        origin if origin.starts_with('<') => "SPEC".to_owned(),
        origin if origin.starts_with('-') => quoted(&format!("./{origin}")),
        origin => quoted(origin),
    };
    let size = model.fixed_size().is_none().then(|| format!(" -n {n}"));
    let defined = model.defined.iter().map(|(name, value)| format!(" -D {name}={value}"));
    format!("promptmc {verb} {path}{}", size.into_iter().chain(defined).join(""))
}

/// The `check` that asks this question at size `n`, for every k.
pub fn check(request: &Request, n: usize) -> String {
    let Request { model, property, fairness, b, .. } = request;
    let clock = property.clock.show(model, property);
    let own_clock = model.properties.iter().find(|x| x.name == property.name).map(|x| &x.clock);
    let parts = [
        Some(start("check", model, n)),
        Some(match model.formula_of(property) {
            Some(text) => format!("-e {}", quoted(text)),
            None => format!("-p {}", property.name),
        }),
        b.map(|b| format!("-b {b}")),
        (*fairness != model.fairness).then(|| format!("--fairness {fairness}")),
        (own_clock != Some(&property.clock)).then(|| format!("--clock {}", quoted(&clock))),
    ];
    parts.into_iter().flatten().join(" ")
}

fn quoted(word: &str) -> String {
    match word.chars().all(|x| x.is_alphanumeric() || "/._-+".contains(x)) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
