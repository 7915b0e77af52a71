//! What a step of the stand-ins does to the seats and the counts.

use super::cast::{Cast, ClassId};
use super::scene::Scene;
use crate::machine::{Flow, Move};
use crate::system::Process;
use crate::system::ground::Assignment;
use crate::term::{SlotId, Term};
use itertools::Itertools;

/// A scene with one outcome.
pub struct Books<'a> {
    pub cast: &'a Cast,
    pub scene: &'a Scene,
    /// To the slots of the layout, and with nothing unknown in them.
    pub updates: &'a [Assignment],
    /// The stand-in that progresses by moving; and for each class, when it does so by being blocked.
    pub credited: Option<Process>,
    pub excused: &'a [Term],
}

/// Which bin each drawn copy comes from, and whether that bin is left as full as *many*.
#[derive(Clone, Copy)]
struct Draw {
    phase: usize,
    leaves_many: bool,
}

fn only_if(condition: &Term, amount: &Term) -> Term {
    Term::select(condition, amount, &Term::number(0))
}

impl Books<'_> {
    /// The value of a slot of the layout after the step.
    fn next(&self, slot: SlotId) -> Term {
        let before = self.scene.world.reads[slot].offset(-self.cast.layout.slots[slot].low);
        self.updates
            .iter()
            .filter(|x| x.slot == slot)
            .fold(before, |value, x| Term::select(&x.when, &x.value, &value))
    }

    /// The classes that a stand-in may be in after the step, each with its condition.
    fn destinations(&self, copy: Process) -> Vec<(ClassId, Term)> {
        let values =
            self.cast.layout.slots_of(copy).into_iter().map(|slot| self.next(slot)).collect_vec();
        let is_in = |locals: &Vec<_>| {
            Term::and(values.iter().zip(locals).map(|(value, &own)| value.is(i64::from(own))))
        };
        self.cast
            .locals
            .iter()
            .map(is_in)
            .enumerate()
            .filter(|(_, when)| !when.is_false())
            .collect()
    }

    /// The copy that each pointer names after the step, by its number before it.
    fn targets(&self) -> Vec<Term> {
        self.cast
            .pointers
            .iter()
            .map(|&slot| self.next(slot).offset(self.cast.layout.slots[slot].low))
            .collect()
    }

    fn moves_pointers(&self) -> bool {
        self.updates.iter().any(|update| self.cast.layout.slots[update.slot].is_pointer)
    }

    /// Seats each copy that is pointed at, and is not named, in the seat of the first pointer to it.
    fn reseat(&self, step: &mut Move) {
        let (cast, targets) = (self.cast, self.targets());
        let first_seat = cast.number(cast.seats.start);
        let candidates = cast.seats.start..cast.drawn.start + self.scene.drawn.len();
        let mut set = |slot: SlotId, value: Term| {
            step.updates.extend(cast.place[slot].map(|x| Assignment::always(x, value)))
        };
        for (nth, (seat, target)) in cast.seats.clone().zip(&targets).enumerate() {
            let is_seated = target.at_least(first_seat);
            let earlier = || {
                targets[..nth]
                    .iter()
                    .zip(first_seat..first_seat + nth as i64)
                    .map(|(x, number)| (x.equals(target), number))
            };
            let own = earlier()
                .collect_vec()
                .into_iter()
                .rfold(Term::number(cast.number(seat)), |later, (is_same, number)| {
                    Term::select(&is_same, &Term::number(number), &later)
                });
            let pointer = cast.pointers[nth];
            set(
                pointer,
                Term::select(&is_seated, &own, target).offset(-cast.layout.slots[pointer].low),
            );

            let is_taken = Term::and(earlier().map(|(is_same, _)| !&is_same).chain([is_seated]));
            for (column, slot) in cast.layout.slots_of(seat).into_iter().enumerate() {
                let values = candidates
                    .clone()
                    .map(|copy| self.next(cast.layout.slots_of(copy)[column]))
                    .collect();
                let blank =
                    cast.layout.slots[slot].starts.first().map_or(0, |start| start.value.into());
                set(
                    slot,
                    Term::select(
                        &is_taken,
                        &Term::pick(&target.offset(-first_seat), values),
                        &Term::number(blank),
                    ),
                );
            }
            step.credits.push((seat, !&Term::and([is_taken, target.is(cast.number(seat))])));
        }
    }

    /// The moves of the counting machine for this step, whose guard is given.
    pub fn moves(&self, guard: &Term) -> Vec<Move> {
        let cast = self.cast;
        let mut step = Move::stutter(guard.clone());
        let is_reseated = |slot: SlotId| {
            cast.layout.slots[slot].is_pointer
                || cast.seats.clone().any(|seat| cast.layout.slots_of(seat).contains(&slot))
        };
        let plain = self
            .updates
            .iter()
            .filter(|update| !(self.moves_pointers() && is_reseated(update.slot)));
        step.updates.extend(plain.filter_map(|update| {
            Some(Assignment { slot: cast.place[update.slot]?, ..update.clone() })
        }));
        step.credits.extend(
            self.credited.filter(|&x| x < cast.drawn.start).map(|party| (party, Term::truth(true))),
        );
        if self.moves_pointers() {
            self.reseat(&mut step);
        }
        let draws = itertools::iproduct!(0..cast.phases, [false, true])
            .map(|(phase, leaves_many)| Draw { phase, leaves_many });
        let options = self.scene.drawn.iter().map(|_| draws.clone()).multi_cartesian_product();
        options
            .map(|draws| self.recount(step.clone(), &draws))
            .filter(|step| !step.guard.is_false())
            .collect()
    }

    /// What is left in each bin once the copies are drawn. The guard comes to say that they are there.
    fn remainders(&self, step: &mut Move, draws: &[Draw]) -> Vec<Vec<Term>> {
        let cast = self.cast;
        let mut needs = vec![step.guard.clone()];
        let mut remainder = |class: ClassId, phase: usize| {
            let own =
                draws.iter().zip(&self.scene.drawn).filter(|x| (*x.1, x.0.phase) == (class, phase));
            let (bin, taken, spare) = (
                cast.bin(class, phase),
                own.clone().count(),
                own.filter(|x| x.0.leaves_many).count(),
            );
            needs.push(bin.at_least(if spare > 0 { cast.cap } else { taken } as i64));
            bin.offset(spare as i64 - taken as i64)
        };
        let all = (0..cast.locals.len())
            .map(|class| (0..cast.phases).map(|phase| remainder(class, phase)).collect())
            .collect();
        step.guard = Term::and(needs);
        all
    }

    fn recount(&self, mut step: Move, draws: &[Draw]) -> Move {
        let (cast, targets, one) = (self.cast, self.targets(), Term::number(1));
        let remainders = self.remainders(&mut step, draws);
        // All that are seated count as one more class.
        let seated = cast.locals.len();
        let is_pointed_at =
            |copy: Process| Term::or(targets.iter().map(|target| target.is(cast.number(copy))));
        let mut arrivals = vec![vec![Vec::new(); cast.phases]; seated];
        let mut send =
            |from: ClassId, to: ClassId, when: &Term, amount: &Term, has_progressed: &Term| {
                let flows = Term::and([when.clone(), amount.at_least(1)]);
                step.flows.extend((from != to && !flows.is_false()).then_some(Flow {
                    from,
                    to,
                    when: flows,
                }));
                for (phase, bin) in arrivals.get_mut(to).into_iter().flatten().enumerate() {
                    let fits = if cast.phases == 1 {
                        Term::truth(true)
                    } else {
                        has_progressed.equals_truth(phase == 1)
                    };
                    bin.push(only_if(&Term::and([when.clone(), fits]), amount));
                }
            };
        for (from, copy) in cast.classes.clone().enumerate() {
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
        for ((copy, &from), draw) in cast.drawn.clone().zip(&self.scene.drawn).zip(draws) {
            let has_progressed = Term::or([
                Term::truth(draw.phase == 1 || self.credited == Some(copy)),
                self.excused[from].clone(),
            ]);
            send(from, seated, &is_pointed_at(copy), &one, &has_progressed);
            for (to, when) in self.destinations(copy) {
                send(from, to, &Term::and([when, !&is_pointed_at(copy)]), &one, &has_progressed);
            }
        }
        for seat in cast.seats.clone().filter(|_| self.moves_pointers()) {
            for (to, when) in self.destinations(seat) {
                send(
                    seated,
                    to,
                    &Term::and([when, cast.is_present(seat), !&is_pointed_at(seat)]),
                    &one,
                    &one,
                );
            }
        }
        let cap = Term::number(cast.cap as i64);
        let total = |amounts: Vec<Term>| {
            Some(Term::sum(amounts)).map(|sum| Term::select(&sum.at_most(&cap), &sum, &cap))
        };
        self.settle(
            step,
            arrivals.into_iter().map(|bins| bins.into_iter().filter_map(total).collect()).collect(),
        )
    }

    /// Writes the new counts, and credits the parties that stand for the counted copies. They come
    /// after those that are not counted: one for each class, or with phases one for all.
    fn settle(&self, mut step: Move, mut counts: Vec<Vec<Term>>) -> Move {
        let (cast, first_party) = (self.cast, self.cast.drawn.start);
        if cast.phases == 1 {
            let mover = self
                .credited
                .and_then(|copy| self.scene.drawn.get(copy.checked_sub(cast.drawn.start)?));
            step.credits.extend(mover.map(|class| (first_party + class, Term::truth(true))));
            let leaving = step.flows.iter().filter(|flow| flow.from < counts.len());
            step.credits.extend(leaving.map(|flow| (first_party + flow.from, flow.when.clone())));
        } else {
            let is_over = Term::and(counts.iter().map(|bins| bins[0].is(0)));
            for bins in &mut counts {
                *bins =
                    vec![Term::select(&is_over, &bins[1], &bins[0]), only_if(&!&is_over, &bins[1])];
            }
            step.credits.push((first_party, is_over));
        }
        for (class, bins) in counts.into_iter().enumerate() {
            let changed = bins
                .into_iter()
                .enumerate()
                .filter(|(phase, count)| *count != cast.bin(class, *phase));
            step.updates.extend(
                changed
                    .map(|(phase, count)| Assignment::always(cast.bin_slot(class, phase), count)),
            );
        }
        step
    }
}
