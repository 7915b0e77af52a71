//! Runs the walks of a sweep on threads, and sends each line's rows as soon as they are known.

use super::plan::Plan;
use crate::report::rows::Row;
use crate::search::answer::Verdict;
use crate::search::context::Context;
use crate::search::sweep::Walk;
use itertools::Itertools;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

/// Rows, each with the number of its cell.
pub type Batch = (Vec<usize>, Vec<Row>);

pub struct Pool<'a> {
    pub plan: &'a Plan,
    /// For each cell, whether it is still to be done.
    pub wanted: Vec<bool>,
    pub timeout: Option<Duration>,
    pub cx: Context<'a>,
    pub next_walk: AtomicUsize,
}

impl Pool<'_> {
    /// Takes walks until none is left.
    pub fn work(&self, results: &Sender<Batch>) {
        std::iter::repeat_with(|| self.next_walk.fetch_add(1, Relaxed))
            .take_while(|&nth| {
                nth < self.plan.walks.len() && !self.cx.options.cancel.is_cancelled()
            })
            .for_each(|nth| self.walk(nth, results));
    }

    fn walk(&self, nth: usize, results: &Sender<Batch>) {
        let (plan, (posed, n)) = (self.plan, &self.plan.walks[nth]);
        let (mut walk, property) = (None, Arc::<str>::from(posed.property.name.as_str()));
        for (line, &b) in plan.bs.iter().enumerate() {
            let first = plan.first_cell(nth, line);
            let cells = (first..first + plan.cells_per_line())
                .filter(|&cell| self.wanted[cell])
                .collect_vec();
            if cells.is_empty() {
                continue;
            }
            let began = Instant::now();
            let ks =
                plan.ks.as_ref().map(|ks| cells.iter().map(|cell| ks[cell - first]).collect_vec());
            let found = walk.get_or_insert_with(|| Walk::new(posed, *n, self.timeout)).line(
                b,
                ks.as_deref(),
                &self.cx,
            );
            let least_k =
                found.least_k().filter(|_| ks.is_none() && posed.property.formula.is_prompt());
            // The cells of a line are decided together, so they share its time.
            let seconds = (began.elapsed().as_micros() / cells.len() as u128) as f64 / 1e6;
            let rows = cells.into_iter().map(|cell| {
                let k = plan.ks.as_ref().map(|ks| ks[cell - first]);
                (
                    cell,
                    Row {
                        property: Arc::clone(&property),
                        fairness: posed.fairness,
                        n: *n,
                        b,
                        k,
                        verdict: found.verdict(k),
                        least_k,
                        seconds,
                    },
                )
            });
            let interrupted = self.cx.options.cancel.is_cancelled();
            _ = results.send(
                rows.filter(|(_, row)| !interrupted || row.verdict != Verdict::Unknown).unzip(),
            );
            if interrupted {
                return;
            }
        }
    }
}
