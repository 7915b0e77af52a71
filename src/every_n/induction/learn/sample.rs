//! Collects states, with as many distinct rows as it can find.
//!
//! A search by breadth would spend its effort on the first steps of a protocol. This one goes on from
//! a recent state that has given a new row, and from the others only if there is no such state.

use super::formulas::choices;
use super::size::{Size, check_size};
use super::table::Table;
use crate::base::budget::{Budget, Stop, Work};
use crate::every_n::induction::check::{Cell, Instance, SymbolId, TransitionSystem};
use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The next state to go on from is one of this many recent ones.
const RECENT: usize = 200;
/// The search ends once one part in this many of its states have given nothing new, one after another.
const PATIENCE_PARTS: usize = 5;
const STARTS: usize = 200;
const WORK_PER_MOVE: Work = 40;
const WORK_PER_CELL: Work = 30;
const WORK_PER_ROW: Work = 25;
const WORK_PER_NEW_ROW: Work = 300;

/// Some initial states; all of them if they are few.
pub fn starts(instance: &Instance, rng: &mut Rng) -> Vec<Vec<Cell>> {
    let symbols = &instance.system.symbols;
    let mut any = |cell: usize| rng.i64(symbols[instance.cells[cell].0].values.at(instance.n));
    let is_open = symbols.iter().any(|symbol| symbol.initial.is_none());
    let tries = if is_open { STARTS } else { 1 };
    (0..tries).map(|_| instance.initial_state(&mut any)).unique().collect()
}

fn successors(
    instance: &Instance,
    state: &[Cell],
    budget: &Budget,
) -> Result<Vec<Vec<Cell>>, Stop> {
    let mut found = Vec::new();
    instance.steps(state, |_, _, next| found.push(next));
    let transitions = instance.system.transitions.iter();
    let moves: Work =
        transitions.map(|x| choices(x.parameters.iter().map(|x| x.1), instance.n)).sum();
    budget.spend(WORK_PER_MOVE * moves + WORK_PER_CELL * (found.len() * state.len()) as Work)?;
    Ok(found)
}

/// A search from some states, which can be taken up again.
pub struct Sampler {
    seen: FxHashSet<Vec<Cell>>,
    /// The states that are not yet in the table.
    waiting: Vec<Vec<Cell>>,
    /// The states to go on from: those that have given a new row, and the others.
    novel: Vec<Vec<Cell>>,
    dull: Vec<Vec<Cell>>,
}

impl Sampler {
    pub fn new(roots: Vec<Vec<Cell>>) -> Self {
        Self {
            seen: roots.iter().cloned().collect(),
            waiting: roots,
            novel: Vec::new(),
            dull: Vec::new(),
        }
    }

    /// Enters about this many `more` states into the table, or fewer if they give nothing new.
    pub fn run(
        &mut self,
        more: usize,
        size: &mut Size,
        table: &mut Table,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (end, patience) = (self.seen.len() + more, more / PATIENCE_PARTS);
        let mut last_news = self.seen.len();
        loop {
            while self.waiting.len() < 64 && self.seen.len() < end.min(last_news + patience) {
                let pool = if self.novel.is_empty() { &mut self.dull } else { &mut self.novel };
                let Some(at) = rng.choice(pool.len().saturating_sub(RECENT)..pool.len()) else {
                    break;
                };
                let next = successors(&size.ground.instance, &pool.swap_remove(at), budget)?;
                self.waiting.extend(next.into_iter().filter(|next| self.seen.insert(next.clone())));
            }
            if self.waiting.is_empty() {
                return Ok(());
            }
            let batch = self.waiting.split_off(self.waiting.len().saturating_sub(64));
            let (mut is_novel, mut work) = ([false; 64], 0);
            size.rows(&batch, budget, |lane, row| {
                let is_new = table.insert(row);
                is_novel[lane] |= is_new;
                work += if is_new { WORK_PER_NEW_ROW } else { WORK_PER_ROW };
            })?;
            budget.spend(work)?;
            if is_novel.contains(&true) {
                last_news = self.seen.len();
            }
            for (state, is_novel) in batch.into_iter().zip(is_novel) {
                let pool = if is_novel { &mut self.novel } else { &mut self.dull };
                pool.push(state);
            }
        }
    }
}

/// For each variable of a copy, the states of the copy in which a random walk sees it take several values.
pub fn varying(system: &TransitionSystem, budget: &Budget) -> Result<Vec<(SymbolId, i64)>, Stop> {
    const WALKS: usize = 10;
    const STEPS: usize = 100;
    let (main, n) = (system.model.main(), system.least_n.max(3));
    check_size(system, n)?;
    let (instance, mut rng) = (Instance::new(system, n), Rng::with_seed(0));
    let own = system
        .symbols
        .iter()
        .positions(|x| x.indices == system.symbols[main].indices)
        .collect_vec();
    let mut seen = FxHashSet::default();
    for mut state in starts(&instance, &mut rng).into_iter().cycle().take(WALKS) {
        for _ in 0..STEPS {
            for &symbol in &own {
                let cells = instance.cells_of(main).zip(instance.cells_of(symbol));
                seen.extend(cells.map(|(at, cell)| (symbol, i64::from(state[at]), state[cell])));
            }
            let others = successors(&instance, &state, budget)?.into_iter().filter(|x| *x != state);
            let Some(next) = rng.choice(others.collect_vec()) else { break };
            state = next;
        }
    }
    Ok(seen.into_iter().map(|x| (x.0, x.1)).sorted().duplicates().collect())
}
