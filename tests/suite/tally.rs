//! Counts what a random test compared, so that it cannot pass by comparing nothing.

use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Tally {
    seeds: Range<u64>,
    counts: BTreeMap<String, u64>,
}

impl Tally {
    /// For `usual` seeds from 0, unless `PROMPTMC_SEEDS=FROM..TO` asks for others.
    pub fn new(usual: u64) -> Self {
        let seeds = std::env::var("PROMPTMC_SEEDS").map_or(0..usual, |text| {
            let (from, to) = text.split_once("..").expect("PROMPTMC_SEEDS is FROM..TO");
            from.parse().unwrap()..to.parse().unwrap()
        });
        Self { seeds, counts: BTreeMap::new() }
    }

    /// For a test that draws nothing.
    pub fn once() -> Self {
        Self { seeds: 0..1, counts: BTreeMap::new() }
    }

    pub fn seeds(&self) -> Range<u64> {
        self.seeds.clone()
    }

    pub fn note(&mut self, event: impl ToString) {
        *self.counts.entry(event.to_string()).or_default() += 1;
    }

    /// Prints the counts, and panics unless each event came this often for every 100 seeds.
    #[track_caller]
    pub fn require(&self, title: &str, events: &[(&str, f64)]) {
        let draws = self.seeds.end - self.seeds.start;
        let counts = self.counts.iter().map(|(event, count)| format!("{count} {event}")).join(", ");
        println!("{title}: {draws} questions: {counts}");
        for (event, percent) in events {
            let count = self.counts.get(*event).copied().unwrap_or(0);
            assert!(
                count >= (draws as f64 * percent / 100.0) as u64,
                "only {count} of {draws}: {event}"
            );
        }
    }
}
