//! A plain CDCL solver (after Eén and Sörensson's MiniSat) for PDR, which asks many thousands of easy
//! questions. It has no preprocessing, and nothing to set up or copy in a call. No verdict rests on
//! it alone: another solver checks what PDR has proved.

mod order;
mod trail;

use super::solver::{Lit, Sink, Solver};
use crate::base::budget::{Budget, Stop, Work};
use order::Order;
use trail::{ClauseAt, Code, GIVEN, NO_CLAUSE, Trail, variable};

/// After this many conflicts the search restarts and looks at its budget.
const CONFLICTS_PER_RESTART: usize = 128;
/// The clauses are swept after this many propagations for each word that they take.
const WORK_PER_SWEEP: usize = 8;
/// A sweep keeps a learnt clause with at most this glue, or one in this last part of the store.
const LASTING_GLUE: u32 = 3;
const RECENT_PART: f32 = 0.1;

/// The work for a call, and for each literal or clause that propagation visits.
const WORK_PER_CALL: Work = 400;
const WORK_PER_VISIT: Work = 12;

/// The solver: conflict analysis, decisions and restarts, over a [`Trail`].
pub struct Cdcl {
    trail: Trail,
    order: Order,
    is_refuted: bool,
    /// How many of the variables that are assigned at level 0 have been removed from the decision
    /// order.
    retired: usize,
    /// The assumptions that the last refutation needed.
    failed: Vec<Code>,
    is_marked: Vec<bool>,
    marked: Vec<usize>,
    scratch: Vec<Code>,
}

fn code(lit: Lit) -> Code {
    2 * lit.0.unsigned_abs() + Code::from(lit.0 < 0)
}

impl Cdcl {
    pub fn new() -> Self {
        Self {
            trail: Trail::default(),
            order: Order::new(),
            is_refuted: false,
            retired: 0,
            failed: Vec::new(),
            is_marked: Vec::new(),
            marked: Vec::new(),
            scratch: Vec::new(),
        }
    }

    fn make_room(&mut self, lits: &[Lit]) {
        let needed = lits.iter().map(|&lit| variable(code(lit)) + 1).max().unwrap_or(0);
        while self.is_marked.len() < needed {
            self.trail.add_variable();
            self.order.add_variable();
            self.is_marked.push(false);
        }
    }

    fn undo_to(&mut self, level: usize) {
        self.trail.undo_to(level);
        self.order.rewind();
    }

    /// Marks a variable as seen in conflict analysis, unless it is assigned at level 0. Returns
    /// whether it is newly marked.
    fn mark(&mut self, code: Code) -> bool {
        let variable = variable(code);
        let is_new = !self.is_marked[variable] && self.trail.causes[variable].level > 0;
        if is_new {
            self.is_marked[variable] = true;
            self.marked.push(variable);
        }
        is_new
    }

    fn clear_marks(&mut self) {
        for variable in self.marked.drain(..) {
            self.is_marked[variable] = false;
        }
    }

    fn level(&self, code: Code) -> usize {
        self.trail.causes[variable(code)].level as usize
    }

    /// The clause at the first unique implication point, with that literal first.
    fn analyse(&mut self, mut clause: ClauseAt) -> Vec<Code> {
        let mut learnt = std::mem::take(&mut self.scratch);
        learnt.clear();
        learnt.push(0);
        let (mut open, mut at) = (0, self.trail.assigned.len());
        loop {
            for nth in 0..self.trail.clause(clause).len() {
                let code = self.trail.clause(clause)[nth];
                match self.mark(code) {
                    true if self.level(code) == self.trail.levels.len() => open += 1,
                    true => learnt.push(code),
                    false => {}
                }
            }
            at -= 1;
            while !self.is_marked[variable(self.trail.assigned[at])] {
                at -= 1;
            }
            open -= 1;
            if open == 0 {
                learnt[0] = self.trail.assigned[at] ^ 1;
                break;
            }
            clause = self.trail.causes[variable(self.trail.assigned[at])].clause;
        }
        let is_covered = |&code: &Code| self.is_marked[variable(code)] || self.level(code) == 0;
        let is_implied = |code: Code| {
            let reason = self.trail.causes[variable(code)].clause;
            reason != NO_CLAUSE && self.trail.clause(reason).iter().all(is_covered)
        };
        let first = learnt[0];
        learnt.retain(|&code| code == first || !is_implied(code));
        learnt
    }

    fn learn(&mut self, conflict: ClauseAt) {
        let mut learnt = self.analyse(conflict);
        self.marked.sort_unstable_by_key(|&variable| self.order.stamp(variable));
        for &variable in &self.marked {
            self.order.bump(variable);
        }
        self.clear_marks();
        learnt.sort_unstable_by_key(|&code| std::cmp::Reverse(self.level(code)));
        let glue = learnt.chunk_by(|&x, &y| self.level(x) == self.level(y)).count() as u32;
        self.undo_to(learnt.get(1).map_or(0, |&code| self.level(code)));
        let reason = if learnt.len() > 1 { self.trail.attach(&learnt, glue) } else { NO_CLAUSE };
        self.trail.assign(learnt[0], reason);
        self.scratch = learnt;
    }

    /// Finds the assumptions that have made the assumption `refuted` false.
    fn blame(&mut self, refuted: Code) {
        self.failed.push(refuted);
        self.mark(refuted);
        let mut done = 0;
        while let Some(&variable) = self.marked.get(done) {
            done += 1;
            match self.trail.causes[variable].clause {
                NO_CLAUSE => {
                    self.failed
                        .push(2 * variable as Code + Code::from(!self.trail.phases[variable]));
                }
                clause => {
                    for nth in 0..self.trail.clause(clause).len() {
                        self.mark(self.trail.clause(clause)[nth]);
                    }
                }
            }
        }
        self.clear_marks();
    }

    fn restart(&mut self) {
        self.undo_to(0);
        self.is_refuted = self.is_refuted || self.trail.propagate().is_some();
        for &code in &self.trail.assigned[self.retired..] {
            self.order.remove(variable(code));
        }
        self.retired = self.trail.assigned.len();
        if !self.is_refuted && self.trail.work > WORK_PER_SWEEP * self.trail.size() {
            self.trail.sweep(|glue, place| glue <= LASTING_GLUE || place > 1.0 - RECENT_PART);
        }
    }

    /// Searches until the next restart. Returns whether the clauses are satisfiable, if that is
    /// found out by then.
    fn search(&mut self, assumptions: &[Lit]) -> Option<bool> {
        let mut conflicts = 0;
        while !self.is_refuted {
            if let Some(conflict) = self.trail.propagate() {
                match self.trail.levels.len() {
                    0 => self.is_refuted = true,
                    _ => self.learn(conflict),
                }
                conflicts += 1;
                continue;
            }
            if conflicts >= CONFLICTS_PER_RESTART {
                return None;
            }
            let decision = match assumptions.get(self.trail.levels.len()) {
                Some(&lit) => code(lit),
                None => match self.order.next(|x| self.trail.value(2 * x as Code).is_none()) {
                    Some(open) => 2 * open as Code + Code::from(!self.trail.phases[open]),
                    None => return Some(true),
                },
            };
            self.trail.levels.push(self.trail.assigned.len());
            match self.trail.value(decision) {
                None => self.trail.assign(decision, NO_CLAUSE),
                Some(true) => {}
                Some(false) => {
                    self.blame(decision);
                    break;
                }
            }
        }
        Some(false)
    }
}

impl Sink for Cdcl {
    fn add(&mut self, clause: &[Lit]) {
        self.make_room(clause);
        self.undo_to(0);
        let codes = &mut self.scratch;
        codes.clear();
        codes.extend(clause.iter().map(|&lit| code(lit)));
        codes.retain(|&code| self.trail.value(code) != Some(false));
        codes.sort_unstable_by(|x, y| y.cmp(x));
        codes.dedup();
        let is_true = codes.iter().any(|&code| self.trail.value(code) == Some(true))
            || codes.windows(2).any(|pair| pair[0] == pair[1] ^ 1);
        match codes[..] {
            _ if is_true => {}
            [] => self.is_refuted = true,
            [unit] => self.trail.assign(unit, NO_CLAUSE),
            _ => _ = self.trail.attach(codes, GIVEN),
        }
    }
}

impl Solver for Cdcl {
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        self.make_room(assumptions);
        self.failed.clear();
        loop {
            self.restart();
            let answer = self.search(assumptions);
            budget.spend(
                WORK_PER_CALL + WORK_PER_VISIT * std::mem::take(&mut self.trail.visits) as Work,
            )?;
            if let Some(answer) = answer {
                return Ok(answer);
            }
        }
    }

    fn value(&self, lit: Lit) -> bool {
        self.trail.phases.get(variable(code(lit))).is_some_and(|&phase| phase) == (lit.0 > 0)
    }

    fn core(&mut self, assumptions: &[Lit], _: &Budget) -> Result<Vec<Lit>, Stop> {
        Ok(assumptions.iter().copied().filter(|&lit| self.failed.contains(&code(lit))).collect())
    }
}
