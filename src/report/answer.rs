//! What follows a verdict line: the caveats and notes, and a run or else the engine.

use super::run::{self, Detail, Exhibit, Role};
use super::{Screen, verdict};
use crate::base::error::Error;
use crate::query::answer::Answer;
use crate::query::caveat::{CaveatKind, Note};
use crate::query::question::Request;
use crate::spec::Spec;
use console::Style;
use itertools::Itertools;

/// What a report has said of earlier properties, and need not say again.
#[derive(Default)]
pub struct Said {
    notes: Vec<Note>,
    suspicions: Vec<String>,
}

pub fn note(note: &Note, screen: Screen) -> String {
    let label = screen.paint(&format!("Note ({}):", note.kind), Style::new().cyan().bold());
    screen.wrap(&format!("{label} {}", note.message))
}

/// The caveats, the notes that are new to the reader, and the checks that ran out of work.
pub fn doubts(answer: &Answer, said: &mut Said, screen: Screen) -> String {
    let mut text: String = answer.caveats.iter().map(|x| verdict::caveat(x, screen)).collect();
    for own in &answer.notes {
        if !said.notes.iter().any(|earlier| own.repeats(earlier)) {
            text += &note(own, screen);
            said.notes.push(own.clone());
        }
    }
    let (notes, caveats): (Vec<CaveatKind>, Vec<_>) =
        answer.unchecked.iter().partition(|x| x.is_note());
    if !caveats.is_empty() {
        let kinds = caveats.iter().join(", ");
        text += &screen
            .wrap(&format!("Caveats not checked to the end: {kinds} (--strict finishes them)."));
    }
    if !notes.is_empty() {
        let (kinds, flag) = (notes.iter().join(", "), notes.iter().join(","));
        let them = if notes.len() == 1 { "it" } else { "them" };
        let new = answer
            .suspicions
            .iter()
            .filter(|x| !said.suspicions.contains(x))
            .cloned()
            .collect_vec();
        let line =
            format!("Notes not checked to the end: {kinds} (--fail-on {flag} finishes {them}).");
        text += &screen.wrap(&[&line].into_iter().chain(&new).join(" "));
        said.suspicions.extend(new);
    }
    text
}

/// Continues `text`, which has the [`doubts`]. The witness is shown if the question wants it. `detail`
/// need not count the lines of this answer.
pub fn details(
    mut text: String,
    spec: &Spec,
    (request, answer): (&Request, &Answer),
    screen: Screen,
    detail: Detail,
) -> Result<String, Error> {
    text.extend(verdict::lemmas(answer, screen, detail == Detail::Full));
    let witness = answer.witness.as_ref().filter(|_| request.wants_witness);
    let Some(trace) = answer.nearest.as_ref().or(answer.counterexample.as_ref()).or(witness) else {
        return Ok(text + &footer(answer, screen));
    };
    if let Some(k) = witness.and_then(|trace| trace.k) {
        text += &screen.wrap(&format!("This run shows that k = {k} is too small."));
    }
    let run = trace
        .replayed(spec)
        .map_err(|refusal| Error::new(format!("internal error, please report it: {refusal}")))?;
    let detail = match detail {
        Detail::Beside(below) => Detail::Beside(text.lines().count() + below),
        Detail::Full => Detail::Full,
    };
    let role = match (witness, &answer.nearest) {
        (Some(_), _) => Role::Witness,
        (_, Some(_)) => Role::Nearest,
        _ => Role::Counterexample,
    };
    let headline = &verdict::line(answer, request, screen);
    let exhibit = Exhibit { headline, trace, run: &run, role, engine: answer.engine };
    Ok(text + &run::show(&exhibit, screen, detail))
}

fn footer(answer: &Answer, screen: Screen) -> String {
    let needed = answer.k_at_least.map_or("this k".to_owned(), |k| format!("k = {k}"));
    let hint =
        answer.witness.as_ref().map(|_| format!("(--witness shows a run that needs {needed})"));
    let text =
        answer.engine.map(|engine| format!("engine: {engine}")).into_iter().chain(hint).join("  ");
    if text.is_empty() {
        return text;
    }
    screen.wrap(&text).lines().map(|line| screen.paint(line, Style::new().dim()) + "\n").collect()
}
