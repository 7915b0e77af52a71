//! The clauses, the values so far, and unit propagation with two watched literals.

/// A literal: twice its variable, plus one if it is negated.
pub type Code = u32;

/// Where a clause stands in the store. Before its literals come its length and its glue (LBD).
pub type ClauseAt = u32;
const HEADER: usize = 2;

/// The reason for a decision.
pub const NO_CLAUSE: ClauseAt = u32::MAX;
/// The glue of a clause that was given, not learnt.
pub const GIVEN: u32 = 0;

pub fn variable(code: Code) -> usize {
    code as usize / 2
}

#[derive(Clone, Copy)]
struct Watch {
    /// The blocking literal: if it is true, the clause is satisfied. In a binary clause it is the
    /// other literal.
    other: Code,
    clause: ClauseAt,
}

/// The decision level at which a variable was assigned, and the clause that implied it.
#[derive(Clone, Copy, Default)]
pub struct Cause {
    pub level: u32,
    pub clause: ClauseAt,
}

/// The clause store and the current partial assignment.
#[derive(Default)]
pub struct Trail {
    store: Vec<u32>,
    /// For each literal, the binary clauses to visit when it turns false.
    pairs: Vec<Vec<Watch>>,
    /// The same for the longer clauses.
    watches: Vec<Vec<Watch>>,
    values: Vec<Option<bool>>,
    pub causes: Vec<Cause>,
    /// The value that each variable had last.
    pub phases: Vec<bool>,
    pub assigned: Vec<Code>,
    /// Where each level after 0 begins in `assigned`.
    pub levels: Vec<usize>,
    propagated: usize,
    /// How many literals have been propagated since the last [`Trail::sweep`].
    pub work: usize,
    /// How many literals and clauses propagation has visited since this was last taken.
    pub visits: usize,
}

impl Trail {
    pub fn add_variable(&mut self) {
        self.pairs.extend([Vec::new(), Vec::new()]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.values.extend([None, None]);
        self.causes.push(Cause::default());
        self.phases.push(false);
    }

    pub fn value(&self, code: Code) -> Option<bool> {
        self.values[code as usize]
    }

    pub fn size(&self) -> usize {
        self.store.len() + self.values.len()
    }

    pub fn clause(&self, at: ClauseAt) -> &[Code] {
        &self.store[at as usize + HEADER..][..self.store[at as usize] as usize]
    }

    pub fn assign(&mut self, code: Code, clause: ClauseAt) {
        (self.values[code as usize], self.values[code as usize ^ 1]) = (Some(true), Some(false));
        self.causes[variable(code)] = Cause { level: self.levels.len() as u32, clause };
        self.phases[variable(code)] = code.is_multiple_of(2);
        self.assigned.push(code);
    }

    pub fn undo_to(&mut self, level: usize) {
        let Some(&kept) = self.levels.get(level) else { return };
        for code in self.assigned.drain(kept..) {
            (self.values[code as usize], self.values[code as usize ^ 1]) = (None, None);
        }
        self.levels.truncate(level);
        self.propagated = kept;
    }

    /// Stores a clause and watches its first two literals.
    pub fn attach(&mut self, codes: &[Code], glue: u32) -> ClauseAt {
        let clause = self.store.len() as ClauseAt;
        self.store.extend([codes.len() as u32, glue]);
        self.store.extend(codes);
        let lists = if codes.len() == 2 { &mut self.pairs } else { &mut self.watches };
        lists[codes[0] as usize].push(Watch { other: codes[1], clause });
        lists[codes[1] as usize].push(Watch { other: codes[0], clause });
        clause
    }

    /// Gives a clause that has turned false, if there is one.
    pub fn propagate(&mut self) -> Option<ClauseAt> {
        while let Some(&code) = self.assigned.get(self.propagated) {
            self.propagated += 1;
            self.work += 1;
            let falsified = code as usize ^ 1;
            self.visits += 2 + self.pairs[falsified].len() / 2;
            for at in 0..self.pairs[falsified].len() {
                let Watch { other, clause } = self.pairs[falsified][at];
                match self.value(other) {
                    None => self.assign(other, clause),
                    Some(false) => return Some(clause),
                    Some(true) => {}
                }
            }
            if let Some(conflict) = self.visit(code ^ 1) {
                return Some(conflict);
            }
        }
        None
    }

    fn visit(&mut self, falsified: Code) -> Option<ClauseAt> {
        let mut watches = std::mem::take(&mut self.watches[falsified as usize]);
        let (mut at, mut moved, mut conflict) = (0, 0, None);
        while let Some(watch) = watches.get_mut(at) {
            at += 1;
            if self.values[watch.other as usize] == Some(true) {
                continue;
            }
            let (clause, len) = (watch.clause, self.store[watch.clause as usize] as usize);
            let codes = &mut self.store[clause as usize + HEADER..][..len];
            let other = codes[0] ^ codes[1] ^ falsified;
            watch.other = other;
            if self.values[other as usize] == Some(true) {
                continue;
            }
            match (2..len).find(|&nth| self.values[codes[nth] as usize] != Some(false)) {
                Some(nth) if self.values[codes[nth] as usize] == Some(true) => {
                    watch.other = codes[nth];
                }
                Some(nth) => {
                    (codes[0], codes[1], codes[nth]) = (other, codes[nth], falsified);
                    self.watches[codes[1] as usize].push(Watch { other, clause });
                    (at, moved) = (at - 1, moved + 1);
                    watches.swap_remove(at);
                }
                None if self.values[other as usize].is_none() => self.assign(other, clause),
                None => {
                    conflict = Some(clause);
                    break;
                }
            }
        }
        self.visits += at + 2 * moved;
        self.watches[falsified as usize] = watches;
        conflict
    }

    /// At level 0 and with all propagated: drops the true clauses, the false literals, and the
    /// learnt clauses that `keeps` refuses, given their glue and how far on in the store they are.
    pub fn sweep(&mut self, keeps: impl Fn(u32, f32) -> bool) {
        let store = std::mem::take(&mut self.store);
        for list in self.pairs.iter_mut().chain(&mut self.watches) {
            list.clear();
        }
        let (mut rest, mut open) = (&store[..], Vec::new());
        while let [len, glue, tail @ ..] = rest {
            let codes;
            (codes, rest) = tail.split_at(*len as usize);
            let is_wanted =
                *glue == GIVEN || keeps(*glue, 1.0 - rest.len() as f32 / store.len() as f32);
            if is_wanted && codes.iter().all(|&code| self.value(code) != Some(true)) {
                open.clear();
                open.extend(codes.iter().filter(|&&code| self.value(code).is_none()));
                self.attach(&open, *glue);
            }
        }
        self.work = 0;
    }
}
