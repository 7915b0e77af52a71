//! `example`: the specs in `specs/`, built into the program.

use super::exit::Exit;
use super::terminal;
use crate::base::error::{Error, suggest};
use itertools::Itertools;

macro_rules! specs {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../specs/", $name, ".pmc")))),*]
    };
}

/// Each name with its text.
const EXAMPLES: &[(&str, &str)] = specs![
    "alternating_bit",
    "arbiter",
    "bakery",
    "barrier",
    "barrier_lapping",
    "batch_lock",
    "burns",
    "bus_arbiter",
    "counter",
    "courtois",
    "dead_end",
    "dekker",
    "dijkstra_ring",
    "dolev_klawe_rodeh",
    "eisenberg_mcguire",
    "filter_lock",
    "german",
    "knuth_lock",
    "lamport_fast",
    "matrix_arbiter",
    "mcs_lock",
    "mesi",
    "msi_cache",
    "phase_fair",
    "philosophers",
    "qspinlock",
    "readers_writers",
    "relay",
    "retry_lock",
    "ricart_agrawala",
    "ring_election",
    "round_robin",
    "semaphore",
    "sense_barrier",
    "slow_lock",
    "szymanski",
    "test_and_set",
    "ticket_lock",
    "token_detour",
    "token_ring",
    "token_shared_hub",
    "treiber",
    "two_phase_commit",
    "writer_and_readers",
];

pub fn run(name: Option<&str>) -> Exit {
    let text = match name {
        Some(name) => find(name.strip_suffix(".pmc").unwrap_or(name))?.to_owned(),
        None => list(),
    };
    terminal::print(text).map(|()| 0)
}

fn find(name: &str) -> Result<&'static str, Error> {
    let found = EXAMPLES.iter().find(|example| example.0 == name);
    found.map(|example| example.1).ok_or_else(|| {
        let advice = suggest(name, EXAMPLES.iter().map(|example| example.0));
        Error::new(format!("there is no example `{name}`"))
            .help(format!("{advice}\n`promptmc example` lists them all"))
    })
}

fn list() -> String {
    let screen = terminal::screen();
    let column = EXAMPLES.iter().map(|(name, _)| name.len()).max().unwrap_or(0) + 2;
    let entry =
        |(name, text): &(&str, &str)| screen.line(&format!("{name:column$}"), &about(text), column);
    EXAMPLES.iter().map(entry).collect()
}

/// The first sentence of the opening comment.
fn about(text: &str) -> String {
    let comment = text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).join(" ");
    comment.split_inclusive(". ").next().unwrap_or_default().trim_end().to_owned()
}
