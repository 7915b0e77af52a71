//! What follows a verdict line: the caveats, and a run or else the engine.

use super::run::{self, Detail, Exhibit, Role};
use super::{Screen, verdict};
use crate::base::error::Error;
use crate::query::answer::Answer;
use crate::query::question::Request;
use crate::spec::Spec;
use console::Style;

/// The witness is shown if the question wants it. `detail` need not count the lines of this answer.
pub fn details(
    spec: &Spec,
    (request, answer): (&Request, &Answer),
    screen: Screen,
    detail: Detail,
) -> Result<String, Error> {
    let mut text: String = answer.caveats.iter().map(|x| verdict::caveat(x, screen)).collect();
    text.extend(verdict::unchecked(answer, screen));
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
    let Some(engine) = answer.engine else { return String::new() };
    let hint =
        if answer.witness.is_some() { "  (--witness shows a run that needs this k)" } else { "" };
    let lines = screen.wrap(&format!("engine: {engine}{hint}"));
    lines.lines().map(|line| screen.paint(line, Style::new().dim()) + "\n").collect()
}
