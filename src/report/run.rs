//! A counterexample or a witness for the terminal: what it shows, then its table.

use super::table::Table;
use super::{Screen, story};
use crate::base::text::count;
use crate::system::Mover;
use crate::trace::file::Trace;
use crate::trace::lasso::Run;
use console::Style;
use itertools::Itertools;

/// `run` is `trace` resolved. With `full`, nothing is folded.
pub fn show(run: &Run, trace: &Trace, screen: Screen, full: bool) -> String {
    let (lasso, story) = (&run.lasso, story::tell(run, trace.k));
    let sentences = story.sentence.iter().chain(story.starved.iter().map(|x| &x.sentence));
    let mut text: String = sentences.map(|sentence| screen.wrap(sentence)).collect();
    for pump in &lasso.pumps {
        let steps = if pump.len() == 1 {
            format!("Step {} is", pump.start)
        } else {
            format!("Steps {} to {} are", pump.start, pump.end - 1)
        };
        text += &screen.wrap(&format!(
            "{steps} a pump: repeating this cycle delays the response for as long as one likes."
        ));
    }
    let shape = if lasso.steps[lasso.loop_start].mover == Mover::Nobody {
        format!(
            "{} of {}",
            if trace.minimal { "A shortest path" } else { "A path" },
            count(lasso.loop_start, "step")
        )
    } else {
        let article = if trace.minimal { "A shortest lasso" } else { "A lasso" };
        format!(
            "{article} of {} (stem {}, loop {})",
            count(lasso.len(), "step"),
            lasso.loop_start,
            lasso.len() - lasso.loop_start
        )
    };
    let indices = trace
        .indices
        .iter()
        .filter(|(index, copy)| **index != copy.to_string())
        .map(|(index, copy)| format!(", {index} = {copy}"));
    let keeps = trace.b.map(|b| format!(", keeping b = {b}"));
    let proved = if trace.minimal { "" } else { "; not proved shortest" };
    text += &screen.wrap(&format!("{shape}{}{proved}.", keeps.into_iter().chain(indices).join("")));

    let table = Table::new(run, story.notes, screen, full);
    let token =
        if run.claim.system.graph.is_some() { "  ▹ receives  ● has the token" } else { "" };
    let pump = if lasso.pumps.is_empty() { "" } else { "  ┃ pump" };
    let folded = if table.is_folded() { "  (--full shows everything)" } else { "" };
    format!(
        "{text}\n{}{}\n",
        table.render(),
        screen.paint(&format!("  ▸ moves{token}{pump}{folded}"), Style::new().dim())
    )
}
