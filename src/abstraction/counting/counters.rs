//! What a step of the representatives does to the pointees and the counters.

use super::representatives::{ClassId, Representatives};
use super::step::CountedStep;
use crate::machine::{Flow, Move};
use crate::system::Process;
use crate::system::ground::Assignment;
use crate::term::{SlotId, Term};
use itertools::Itertools;

/// A step, with one way for its unknown values to turn out.
pub struct StepCase<'a> {
    pub reps: &'a Representatives,
    pub step: &'a CountedStep,
    /// The assignments to the slots of the layout. They contain no unknown value.
    pub updates: &'a [Assignment],
    /// The representative for which the step counts as progress.
    pub credited: Option<Process>,
    /// For each class, the states in which its copies progress by being blocked.
    pub excused: &'a [Term],
}

/// How a copy is taken out of its class: from which of the class's counters, and whether that
/// counter stays at its cap, as a saturated one may.
#[derive(Clone, Copy)]
struct Draw {
    phase: usize,
    leaves_many: bool,
}

fn only_if(condition: &Term, amount: &Term) -> Term {
    Term::select(condition, amount, &Term::number(0))
}

impl StepCase<'_> {
    /// The value of a slot of the layout after the step.
    fn next(&self, slot: SlotId) -> Term {
        let before = self.step.world.reads[slot].offset(-self.reps.layout.slots[slot].low);
        self.updates
            .iter()
            .filter(|x| x.slot == slot)
            .fold(before, |value, x| Term::select(&x.when, &x.value, &value))
    }

    /// The classes that a representative may be in after the step, each with its condition.
    fn destinations(&self, copy: Process) -> Vec<(ClassId, Term)> {
        let values =
            self.reps.layout.slots_of(copy).into_iter().map(|slot| self.next(slot)).collect_vec();
        let is_in = |locals: &Vec<_>| {
            Term::and(values.iter().zip(locals).map(|(value, &own)| value.is(i64::from(own))))
        };
        self.reps
            .locals
            .iter()
            .map(is_in)
            .enumerate()
            .filter(|(_, when)| !when.is_false())
            .collect()
    }

    /// The copy that each pointer names after the step, by its number before it.
    fn targets(&self) -> Vec<Term> {
        self.reps
            .pointers
            .iter()
            .map(|&slot| self.next(slot).offset(self.reps.layout.slots[slot].low))
            .collect()
    }

    fn moves_pointers(&self) -> bool {
        self.updates.iter().any(|update| self.reps.layout.slots[update.slot].is_pointer)
    }

    /// Makes each copy that is pointed at, and is not named, the pointee of the first pointer to it.
    fn renumber(&self, made: &mut Move) {
        let (reps, targets) = (self.reps, self.targets());
        let first_pointee = reps.number(reps.pointees.start);
        let candidates = reps.pointees.start..reps.drawn.start + self.step.drawn.len();
        let mut set = |slot: SlotId, value: Term| {
            made.updates.extend(reps.place[slot].map(|x| Assignment::always(x, value)))
        };
        for (nth, (pointee, target)) in reps.pointees.clone().zip(&targets).enumerate() {
            let is_pointee = target.at_least(first_pointee);
            let earlier = || {
                targets[..nth]
                    .iter()
                    .zip(first_pointee..first_pointee + nth as i64)
                    .map(|(x, number)| (x.equals(target), number))
            };
            let own = earlier()
                .collect_vec()
                .into_iter()
                .rfold(Term::number(reps.number(pointee)), |later, (is_same, number)| {
                    Term::select(&is_same, &Term::number(number), &later)
                });
            let pointer = reps.pointers[nth];
            set(
                pointer,
                Term::select(&is_pointee, &own, target).offset(-reps.layout.slots[pointer].low),
            );

            let is_taken = Term::and(earlier().map(|(is_same, _)| !&is_same).chain([is_pointee]));
            for (column, slot) in reps.layout.slots_of(pointee).into_iter().enumerate() {
                let values = candidates
                    .clone()
                    .map(|copy| self.next(reps.layout.slots_of(copy)[column]))
                    .collect();
                let blank =
                    reps.layout.slots[slot].starts.first().map_or(0, |start| start.value.into());
                set(
                    slot,
                    Term::select(
                        &is_taken,
                        &Term::pick(&target.offset(-first_pointee), values),
                        &Term::number(blank),
                    ),
                );
            }
            made.credits.push((pointee, !&Term::and([is_taken, target.is(reps.number(pointee))])));
        }
    }

    /// The moves of the counting machine for this step, whose guard is given.
    pub fn moves(&self, guard: &Term) -> Vec<Move> {
        let reps = self.reps;
        let mut made = Move::stutter(guard.clone());
        let is_renumbered = |slot: SlotId| {
            reps.layout.slots[slot].is_pointer
                || reps
                    .pointees
                    .clone()
                    .any(|pointee| reps.layout.slots_of(pointee).contains(&slot))
        };
        let plain = self
            .updates
            .iter()
            .filter(|update| !(self.moves_pointers() && is_renumbered(update.slot)));
        made.updates.extend(plain.filter_map(|update| {
            Some(Assignment { slot: reps.place[update.slot]?, ..update.clone() })
        }));
        made.credits.extend(
            self.credited
                .filter(|&x| x < reps.drawn.start)
                .map(|constraint| (constraint, Term::truth(true))),
        );
        if self.moves_pointers() {
            self.renumber(&mut made);
        }
        let draws = itertools::iproduct!(0..reps.phases, [false, true])
            .map(|(phase, leaves_many)| Draw { phase, leaves_many });
        let options = self.step.drawn.iter().map(|_| draws.clone()).multi_cartesian_product();
        options
            .map(|draws| self.recount(made.clone(), &draws))
            .filter(|made| !made.guard.is_false())
            .collect()
    }

    /// The value of each counter once the drawn copies are taken out. Adds to the guard that the
    /// counters are large enough for that.
    fn remainders(&self, made: &mut Move, draws: &[Draw]) -> Vec<Vec<Term>> {
        let reps = self.reps;
        let mut needs = vec![made.guard.clone()];
        let mut remainder = |class: ClassId, phase: usize| {
            let own =
                draws.iter().zip(&self.step.drawn).filter(|x| (*x.1, x.0.phase) == (class, phase));
            let counter = reps.counter(class, phase);
            let taken = own.clone().count();
            let spare = own.filter(|(draw, _)| draw.leaves_many).count();
            needs.push(counter.at_least(if spare > 0 { reps.cap } else { taken } as i64));
            counter.offset(spare as i64 - taken as i64)
        };
        let all = (0..reps.locals.len())
            .map(|class| (0..reps.phases).map(|phase| remainder(class, phase)).collect())
            .collect();
        made.guard = Term::and(needs);
        all
    }

    /// Completes a move with the new value of each counter. Any copy may change its class, since
    /// `each` can write the variables of all of them.
    fn recount(&self, mut made: Move, draws: &[Draw]) -> Move {
        let (reps, targets, one) = (self.reps, self.targets(), Term::number(1));
        let remainders = self.remainders(&mut made, draws);
        // All pointees count as one more class.
        let pointed_at = reps.locals.len();
        let is_pointed_at =
            |copy: Process| Term::or(targets.iter().map(|target| target.is(reps.number(copy))));
        let mut arrivals = vec![vec![Vec::new(); reps.phases]; pointed_at];
        let mut send =
            |from: ClassId, to: ClassId, when: &Term, amount: &Term, has_progressed: &Term| {
                let flows = Term::and([when.clone(), amount.at_least(1)]);
                if from != to && !flows.is_false() {
                    made.flows.push(Flow { from, to, when: flows });
                }
                for (phase, counter) in arrivals.get_mut(to).into_iter().flatten().enumerate() {
                    let fits = if reps.phases == 1 {
                        Term::truth(true)
                    } else {
                        has_progressed.equals_truth(phase == 1)
                    };
                    counter.push(only_if(&Term::and([when.clone(), fits]), amount));
                }
            };
        for (from, copy) in reps.classes.clone().enumerate() {
            for ((to, when), (phase, amount)) in self
                .destinations(copy)
                .into_iter()
                .cartesian_product(remainders[from].iter().enumerate())
            {
                send(
                    from,
                    to,
                    &when,
                    amount,
                    &Term::or([Term::truth(phase == 1), self.excused[from].clone()]),
                );
            }
        }
        for ((copy, &from), draw) in reps.drawn.clone().zip(&self.step.drawn).zip(draws) {
            let has_progressed = Term::or([
                Term::truth(draw.phase == 1 || self.credited == Some(copy)),
                self.excused[from].clone(),
            ]);
            send(from, pointed_at, &is_pointed_at(copy), &one, &has_progressed);
            for (to, when) in self.destinations(copy) {
                send(from, to, &Term::and([when, !&is_pointed_at(copy)]), &one, &has_progressed);
            }
        }
        for pointee in reps.pointees.clone().filter(|_| self.moves_pointers()) {
            for (to, when) in self.destinations(pointee) {
                send(
                    pointed_at,
                    to,
                    &Term::and([when, reps.is_present(pointee), !&is_pointed_at(pointee)]),
                    &one,
                    &one,
                );
            }
        }
        let cap = Term::number(reps.cap as i64);
        let total = |amounts: Vec<Term>| {
            let sum = Term::sum(amounts);
            Term::select(&sum.at_most(&cap), &sum, &cap)
        };
        let counts = arrivals.into_iter().map(|counters| counters.into_iter().map(total).collect());
        self.settle(made, counts.collect())
    }

    /// Writes the new counts, and credits the fairness constraints of the counted copies. There is
    /// one for each class, or a single one if progress is marked. They come after those of the
    /// other processes.
    fn settle(&self, mut made: Move, mut counts: Vec<Vec<Term>>) -> Move {
        let (reps, first_constraint) = (self.reps, self.reps.drawn.start);
        if reps.phases == 1 {
            let mover = self
                .credited
                .and_then(|copy| self.step.drawn.get(copy.checked_sub(reps.drawn.start)?));
            made.credits.extend(mover.map(|class| (first_constraint + class, Term::truth(true))));
            let leaving = made.flows.iter().filter(|flow| flow.from < counts.len());
            made.credits
                .extend(leaving.map(|flow| (first_constraint + flow.from, flow.when.clone())));
        } else {
            let is_over = Term::and(counts.iter().map(|counters| counters[0].is(0)));
            for counters in &mut counts {
                *counters = vec![
                    Term::select(&is_over, &counters[1], &counters[0]),
                    only_if(&!&is_over, &counters[1]),
                ];
            }
            made.credits.push((first_constraint, is_over));
        }
        for (class, counters) in counts.into_iter().enumerate() {
            let changed = counters
                .into_iter()
                .enumerate()
                .filter(|(phase, count)| *count != reps.counter(class, *phase));
            made.updates.extend(
                changed.map(|(phase, count)| {
                    Assignment::always(reps.counter_slot(class, phase), count)
                }),
            );
        }
        made
    }
}
