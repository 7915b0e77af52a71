//! The note `unfired`: some transitions never fire, which is how a mistyped guard looks.

use super::allowance;
use crate::base::budget::Stop;
use crate::check::command;
use crate::check::coverage::{Coverage, Entry, Status};
use crate::logic::formula::Formula;
use crate::query::caveat::{CaveatKind, Examined, Note};
use crate::query::context::Context;
use crate::query::question::Request;
use crate::spec::model::{Model, Property};
use itertools::Itertools;
use std::ops::RangeInclusive;

/// For every n, the sizes go up to this many copies besides the named ones.
const SPARE_COPIES: usize = 3;
/// The message gives this many causes, and lists this many lines.
const MOST_CAUSES: usize = 3;
const MOST_LINES: usize = 12;

pub fn check(request: &Request, cx: &Context) -> Result<Examined, Stop> {
    let (model, property) = (&request.model, &request.property);
    let sizes = request.n.map_or_else(
        || {
            let least = model.least_size(&Property::of_nobody("", Formula::Const(true)));
            least..=model.least_size(property).max(property.indices.len() + SPARE_COPIES)
        },
        |n| n..=n,
    );
    cx.unfired.get_or((model, &sizes), &cx.budget, || {
        let mut coverage = Coverage::of(model, sizes.clone(), &allowance(CaveatKind::Unfired, cx))?;
        coverage.explain(MOST_CAUSES, cx)?;
        let (lines, open) = (coverage.lines(Status::Unfired), coverage.lines(Status::Unknown));
        let note = (!lines.is_empty()).then(|| Note {
            lines,
            ..Note::new(CaveatKind::Unfired, message(model, &sizes, &coverage))
        });
        // Where the search has hardly begun, the transitions that are left are not suspect.
        let is_suspect = !open.is_empty()
            && coverage.with(Status::Unknown).count() <= coverage.with(Status::Fires).count();
        let suspicion = is_suspect.then(|| format!("No run was found that takes {}.", list(&open)));
        Ok(Examined { note, suspicion, unfinished: coverage.stop })
    })
}

fn message(model: &Model, sizes: &RangeInclusive<usize>, coverage: &Coverage) -> String {
    let (first, last) = (*sizes.start(), *sizes.end());
    let at = match first {
        0 => String::new(),
        _ if first == last => format!(" at n = {first}"),
        _ => format!(" at n = {first} to {last}"),
    };
    let lines = coverage.lines(Status::Unfired);
    let unfired = coverage.with(Status::Unfired).collect_vec();
    let name = |entry: &Entry| format!("`{}`", entry.name());
    if let [only] = unfired[..] {
        let start = format!("Line {}, {}, never fires{at}", only.line, name(only));
        return match (&only.reason, only.fires_at) {
            (Some(reason), Some(_)) => format!("{start}; it {reason}."),
            (Some(reason), None) => format!("{start}: {reason}."),
            (None, _) => format!("{start}."),
        };
    }
    let count = unfired.len();
    let mut sentences = vec![format!("{count} transitions, on {}, never fire{at}.", list(&lines))];
    let explained = unfired.iter().copied().filter(|entry| entry.reason.is_some());
    let (later, dead): (Vec<_>, Vec<_>) = explained.partition(|entry| entry.fires_at.is_some());
    // A transition whose source is reached is where the trouble starts.
    let causes = dead.iter().sorted_by_key(|entry| !entry.is_source_reached()).take(MOST_CAUSES);
    for entry in causes.clone() {
        let reason = entry.reason.as_deref().unwrap_or_default();
        sentences.push(format!("Line {}, {}: {reason}.", entry.line, name(entry)));
    }
    let later_by_size = later.iter().sorted_by_key(|entry| (entry.fires_at, &entry.reason));
    for (reason, group) in
        &later_by_size.chunk_by(|entry| entry.reason.as_deref().unwrap_or_default())
    {
        let group = group.collect_vec();
        let lines = group.iter().map(|entry| entry.line).dedup().collect_vec();
        let which = match group.len() {
            all if all == count => "Each".to_owned(),
            1 => format!("Line {}, {},", lines[0], name(group[0])),
            _ => format!("Each of those on {}", list(&lines)),
        };
        sentences.push(format!("{which} {reason}."));
    }
    if causes.count() + later.len() < count {
        sentences.push(format!("For all causes: `{}`", command::start("info", model, last)));
    }
    sentences.join(" ")
}

/// "line 8", "lines 8, 9 and 12".
fn list(lines: &[usize]) -> String {
    match lines {
        [only] => format!("line {only}"),
        [rest @ .., last] if lines.len() <= MOST_LINES => {
            format!("lines {} and {last}", rest.iter().join(", "))
        }
        _ => {
            let more = lines.len().saturating_sub(MOST_LINES);
            format!("lines {} and {more} more", lines.iter().take(MOST_LINES).join(", "))
        }
    }
}
