//! All that one step can make of one view.
//!
//! The view is widened by the copies that the step picks. Whatever the step then needs and the window
//! leaves open is settled in every way. A branch is cut where the set does not allow its window.

use super::ground::{Ground, Instance, Status};
use super::partial::{Need, Reader};
use super::scope::Plan;
use super::set::{MOST_WORK_AT_ONCE, Views, cells_in};
use super::steps::Pick;
use super::window::{Cell, Detail, MOST_CELLS, UNKNOWN, WAITER, Which, Window};
use crate::base::budget::{Budget, Stop, Work};
use crate::term::Value;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

const LUMP: Work = 100_000;
const WORK_PER_STEP: Work = 40;
const WORK_PER_WINDOW: Work = 450;
const WORK_PER_GROUNDING: Work = 4000;

/// What a pick came to. The number of a copy changes as gaps are split.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Picked {
    Copy(u8),
    Number(i64),
    PastEnd,
}

/// A set of the processes of a view: its K copies, then the single processes.
pub type Actors = u64;
/// Stands for the copies outside the view, and for nobody.
const OTHERS: Actors = 1 << 63;

#[derive(Default)]
pub struct Image {
    /// The views after the step, each with the process that starts it.
    pub views: Vec<(Vec<Value>, Actors)>,
    /// For whom a window that the set allows has a fault, or passes the test.
    pub fails: Actors,
    /// A larger set may give more.
    pub was_cut: bool,
}

/// Which of the views after a step are asked for: those that the set lacks, or those that it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    New,
    Known,
}

/// Takes the steps of a plan, and keeps the instances and the ground steps that it has needed.
pub struct Stepper<'a> {
    pub plan: &'a Plan,
    budget: &'a Budget,
    owed: Work,
    instances: FxHashMap<usize, Instance>,
    grounds: FxHashMap<Vec<i64>, Rc<Ground>>,
}

impl<'a> Stepper<'a> {
    pub fn new(plan: &'a Plan, budget: &'a Budget) -> Self {
        Self {
            plan,
            budget,
            owed: 0,
            instances: FxHashMap::default(),
            grounds: FxHashMap::default(),
        }
    }

    /// `window` is that of one of the `views`.
    pub fn image(
        &mut self,
        step: usize,
        window: &Window,
        views: &Views,
        sought: Sought,
    ) -> Result<Image, Stop> {
        let (plan, picked, image) = (self.plan, Vec::new(), Image::default());
        // The states of the single processes are the first shared slots.
        if plan.steps[step].single.is_some_and(|(process, from)| window.values[process] != from) {
            return Ok(image);
        }
        let mut search = ImageSearch {
            stepper: self,
            step,
            views,
            sought,
            picked,
            range: 0,
            image,
            work: WORK_PER_STEP,
        };
        search.pick(window, &plan.steps[step].picks, false)?;
        let ImageSearch { image, work, .. } = search;
        self.spend(work).map(|()| image)
    }

    /// Passes work on to the budget in lumps, since that reads the clock.
    pub fn spend(&mut self, work: Work) -> Result<(), Stop> {
        if work > MOST_WORK_AT_ONCE {
            return Err(Stop::GaveUp("a window can be filled in too many ways".to_owned()));
        }
        self.owed += work;
        if self.owed < LUMP { Ok(()) } else { self.budget.spend(std::mem::take(&mut self.owed)) }
    }
}

struct ImageSearch<'a, 'b> {
    stepper: &'a mut Stepper<'b>,
    step: usize,
    views: &'a Views<'a>,
    sought: Sought,
    picked: Vec<Picked>,
    /// How many copies the window had once all were picked.
    range: u8,
    image: Image,
    work: Work,
}

impl ImageSearch<'_, '_> {
    fn count(&mut self, window: &Window) -> Result<(), Stop> {
        self.work += WORK_PER_WINDOW;
        if window.cells.len() > MOST_CELLS {
            return Err(Stop::GaveUp("a step needs too many copies".to_owned()));
        }
        self.stepper.spend(std::mem::take(&mut self.work))
    }

    fn actor(&self) -> Actors {
        let (step, copies) = (&self.stepper.plan.steps[self.step], self.views.copies);
        match (step.single, step.picks.first(), self.picked.first()) {
            (Some((process, _)), ..) => {
                1u64.checked_shl((copies + process) as u32).unwrap_or(OTHERS)
            }
            (_, Some(Pick::Mover { .. }), Some(&Picked::Copy(x))) if usize::from(x) < copies => {
                1 << x
            }
            _ => OTHERS,
        }
    }

    /// A window `is_doubtful` if a slot was revealed since the set last allowed it.
    fn is_cut(&mut self, window: &Window, is_doubtful: bool) -> bool {
        let is_cut = is_doubtful && !self.views.allows(window, 0, &mut self.work);
        self.image.was_cut |= is_cut;
        is_cut
    }

    fn pick(&mut self, window: &Window, picks: &[Pick], is_doubtful: bool) -> Result<(), Stop> {
        let Some((&pick, rest)) = picks.split_first() else {
            self.range = window.copies;
            return self.take(window, is_doubtful);
        };
        let demand = match pick {
            Pick::Mover { from, .. } => Some((0, from)),
            Pick::Waiter => Some((self.views.columns.marks(), WAITER)),
            _ => None,
        };
        let choose = |this: &mut Self, window: &Window, picked: Picked| {
            let (mut revealed, mut is_doubtful) = (None, is_doubtful);
            if let (Some((column, value)), Picked::Copy(copy)) = (demand, picked) {
                let at = this.views.columns.row_of(window.cell_of(copy)).start + column;
                if window.values[at] == UNKNOWN {
                    (revealed.insert(window.clone()).values[at], is_doubtful) = (value, true);
                } else if window.values[at] != value {
                    return Ok(());
                }
            }
            this.count(window)?;
            this.picked.push(picked);
            let result = this.pick(revealed.as_ref().unwrap_or(window), rest, is_doubtful);
            this.picked.pop();
            result
        };
        let (taken, may_be_new) = match pick {
            Pick::Number { low, high } => {
                return (low..=high).try_for_each(|x| choose(self, window, Picked::Number(x)));
            }
            Pick::Witnesses(most) => return self.witness(window, most, rest, is_doubtful),
            Pick::Position { low, passes_end } => {
                let ends = [(low == 0, Picked::Number(0)), (passes_end, Picked::PastEnd)];
                ends.into_iter().filter(|x| x.0).try_for_each(|x| choose(self, window, x.1))?;
                (Vec::new(), true)
            }
            Pick::Mover { is_private, .. } => (Vec::new(), !is_private),
            Pick::Copy { unlike } => (Vec::from_iter(unlike.map(|at| self.picked[at])), true),
            Pick::Waiter => (Vec::new(), true),
            Pick::Neighbour { is_next } => {
                let mut wider = self.neighbours(window, is_next).into_iter();
                return wider.try_for_each(|wider| self.pick(&wider, rest, is_doubtful));
            }
            Pick::Index => (self.picked.clone(), false),
        };
        for copy in (0..window.copies).map(Picked::Copy).filter(|copy| !taken.contains(copy)) {
            choose(self, window, copy)?;
        }
        if may_be_new && !self.is_cut(window, is_doubtful) {
            for wider in window.extensions(self.views.columns) {
                choose(self, &wider, Picked::Copy(window.copies))?;
            }
        }
        Ok(())
    }

    /// The windows in which the mover's neighbour on one side, going round, is no gap.
    fn neighbours(&self, window: &Window, is_next: bool) -> Vec<Window> {
        let (columns, cells) = (self.views.columns, window.cells.len());
        let Some(&Picked::Copy(mover)) = self.picked.first() else { return vec![window.clone()] };
        let (way, which) = if is_next { (1, Which::First) } else { (cells - 1, Which::Last) };
        let cell = (window.cell_of(mover) + way) % cells;
        match (columns.detail, window.cells[cell]) {
            (Detail::Adjacent, Cell::Gap) => window.split(columns, cell, which, None),
            _ => vec![window.clone()],
        }
    }

    fn witness(
        &mut self,
        window: &Window,
        most: usize,
        rest: &[Pick],
        is_doubtful: bool,
    ) -> Result<(), Stop> {
        self.pick(window, rest, is_doubtful)?;
        if most == 0 || self.is_cut(window, is_doubtful) {
            return Ok(());
        }
        let wider = window.extensions(self.views.columns);
        wider.iter().try_for_each(|wider| self.witness(wider, most - 1, rest, false))
    }

    fn ground(&mut self, window: &Window) -> Result<Rc<Ground>, Stop> {
        let (plan, cells) = (self.stepper.plan, window.cells.len());
        let step = &plan.steps[self.step];
        let range = if step.has_range() { window.first(self.range) } else { u64::MAX };
        let mut key = Vec::with_capacity(3 + self.picked.len());
        key.extend([self.step as i64, cells as i64, range as i64]);
        key.extend(self.picked.iter().map(|picked| match *picked {
            Picked::Copy(copy) => window.cell_of(copy) as i64 + 1,
            Picked::Number(number) => number,
            Picked::PastEnd => cells as i64 + 1,
        }));
        let vacant = match self.stepper.grounds.entry(key) {
            Entry::Occupied(known) => return Ok(Rc::clone(known.get())),
            Entry::Vacant(vacant) => vacant,
        };
        let instance = match self.stepper.instances.entry(cells) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Instance::new(plan, self.views.columns, cells)?),
        };
        self.work += WORK_PER_GROUNDING;
        let ground = instance.ground(step, &vacant.key()[3..], range, self.stepper.budget)?;
        Ok(Rc::clone(vacant.insert(Rc::new(ground))))
    }

    /// The view after an open step. What it writes to other copies does not matter.
    fn after(&self, ground: &Ground, reader: Reader) -> Result<Vec<Value>, Need> {
        let (mut next, members) =
            (reader.window.clone(), reader.window.first(self.views.copies as u8));
        for update in &ground.updates {
            let is_seen = reader.columns.cell_at(update.slot).is_none_or(|x| members >> x & 1 == 1);
            if is_seen && reader.holds(&update.when)? {
                next.values[update.slot] = reader.value(&update.value)? as Value;
            }
        }
        Ok(self.views.view(&next, cells_in(members)))
    }

    fn take(&mut self, window: &Window, is_doubtful: bool) -> Result<(), Stop> {
        self.count(window)?;
        let (columns, ground) = (self.views.columns, self.ground(window)?);
        let reader = Reader { columns, window };
        let (actor, mut need) = (self.actor(), None);
        match ground.status(reader) {
            Ok(Status::Closed) => return Ok(()),
            Ok(Status::Fails) => {}
            Ok(Status::Open) => match self.after(&ground, reader) {
                Ok(view) => {
                    let is_sought = self.views.contains(&view) == (self.sought == Sought::Known);
                    let found = (view, actor);
                    self.work += self.image.views.len() as Work;
                    if is_sought
                        && !self.image.views.contains(&found)
                        && !self.is_cut(window, is_doubtful)
                    {
                        self.image.views.push(found);
                    }
                    return Ok(());
                }
                Err(open) => need = Some(open),
            },
            Err(open) => need = Some(open),
        }
        if self.image.fails & actor != 0 || self.is_cut(window, is_doubtful) {
            return Ok(());
        }
        match need {
            None | Some(Need::Index) => self.image.fails |= actor,
            Some(Need::Copy { gap, which, pointer }) => {
                for finer in window.split(columns, gap, which, pointer) {
                    self.take(&finer, false)?;
                }
            }
            Some(Need::Value(at)) => {
                if columns.cell_at(at).is_none_or(|cell| window.cells[cell] == Cell::Gap) {
                    return Err(Stop::Bug("a step on a window reads inside a gap".to_owned()));
                }
                let mut finer = window.clone();
                for value in columns.at(at).values(window.cells.len()) {
                    finer.values[at] = value;
                    self.take(&finer, true)?;
                }
            }
        }
        Ok(())
    }
}
