//! The meaning of a step in a window, which is its meaning in the instance that has a copy for each
//! cell. Only the range of the quantifiers is narrowed, to the copies that the step has picked.

use super::needs::Probe;
use super::partial::{Need, Reader};
use super::scope::Plan;
use super::set::cells_in;
use super::steps::{Body, MoverTransition, Pick, Step};
use super::window::{Columns, Which};
use crate::base::budget::{Budget, Stop};
use crate::system::command::{self, Command};
use crate::system::ground::{Assignment, Grounder, World};
use crate::system::layout::Layout;
use crate::system::topology::Graph;
use crate::term::Term;
use itertools::Itertools;

/// The instance for the windows with some number of cells.
pub struct Instance {
    layout: Layout,
    positions: Vec<usize>,
    graph: Option<Graph>,
    /// Its terms read the positions of a window.
    world: World,
}

/// A step with its picks made.
pub struct Ground {
    guard_probes: Vec<(Term, Which)>,
    guard: Term,
    update_probes: Vec<(Term, Which)>,
    /// That the step has a fault, or that the test passes.
    fails: Term,
    /// Their slots are positions of a window.
    pub updates: Vec<Assignment>,
}

pub enum Status {
    Closed,
    Fails,
    Open,
}

impl Instance {
    pub fn new(plan: &Plan, columns: &Columns, cells: usize) -> Result<Self, Stop> {
        let layout = plan.layout(cells)?;
        let positions = columns.positions(&layout);
        let reads = layout.slots.iter().zip(&positions).map(|(slot, &at)| slot.read(at)).collect();
        let world = World { reads, ..World::concrete(&layout) };
        let graph = plan.model.topology.as_ref().map(|topology| Graph::of(topology, cells));
        Ok(Self { layout, positions, graph, world })
    }

    /// `picked` has the number that each pick came to, and `range` the cells that are quantified over.
    pub fn ground(
        &mut self,
        step: &Step,
        picked: &[i64],
        range: u64,
        budget: &Budget,
    ) -> Result<Ground, Stop> {
        for (cell, copy) in self.layout.copies().enumerate() {
            self.world.weights[copy] = Term::truth(range >> cell & 1 == 1);
        }
        Grounder::within(&self.layout, &self.world, budget, |grounder| match &step.body {
            Body::Move(parts) => self.of_move(grounder, parts, picked),
            Body::Test(condition, needs) => {
                grounder.bound = picked.to_vec();
                let passes = grounder.term(condition);
                Ground::test(probes(grounder, &needs.probes), passes)
            }
            Body::Blocked(moves) => {
                let (mut probes, mut closed) = (Vec::new(), Vec::new());
                for step in moves {
                    for picked in ways(step, picked, range) {
                        let ground = self.of_move(grounder, step.parts(), &picked);
                        probes.extend(ground.guard_probes);
                        closed.push(!&ground.guard);
                    }
                }
                Ground::test(probes.into_iter().unique().collect(), Term::and(closed))
            }
        })
    }

    fn of_move(
        &self,
        grounder: &mut Grounder,
        parts: &[MoverTransition],
        picked: &[i64],
    ) -> Ground {
        let (model, mut picked) = (&self.layout.model, picked.iter().copied());
        let (mut commands, mut movers) = (Vec::new(), Vec::new());
        let mut ground = Ground::test(Vec::new(), Term::truth(false));
        for &MoverTransition { template, transition: nth, ref needs } in parts {
            let copy = (template == model.main()).then(|| picked.next()).flatten();
            let mover = copy.map_or(template, |x| self.layout.copies().start + x as usize - 1);
            let transition = &model.templates[template].transitions[nth];
            let choices = picked.by_ref().take(transition.choices.len()).collect();
            commands.push(Command::new(grounder, mover, (nth, transition), choices));
            movers.push(mover);
            let (early, late) = needs.probes.split_at(needs.guard_probes);
            ground.guard_probes.extend(probes(grounder, early));
            ground.update_probes.extend(probes(grounder, late));
        }
        let commands = commands.iter().map_while(Option::as_ref).collect_vec();
        match (&self.graph, movers.as_slice(), commands.as_slice()) {
            (_, _, []) => {}
            (Some(graph), &[sender, receiver], _) if !graph.has_link(sender, receiver) => {}
            // The receiver's guard cannot pass, but the sender's is evaluated first.
            (_, [_, _], [sender]) => {
                let faults = Term::or(sender.guard_hazards.iter().map(|x| x.happens.clone()));
                ground.fails = Term::and([sender.ready.clone(), faults]);
            }
            (_, _, commands) => {
                ground.guard = Term::and(commands.iter().map(|command| command.is_open()));
                ground.fails = Term::or(command::hazards(commands).into_iter().map(|x| x.happens));
                let updates = commands.iter().flat_map(|command| &command.updates);
                let moved =
                    |x: &Assignment| Assignment { slot: self.positions[x.slot], ..x.clone() };
                ground.updates = updates.map(|update| moved(&update.0)).collect();
            }
        }
        ground
    }
}

/// Some of the ways to make the picks of a move that begins with `mover`: those within `range`.
fn ways(step: &Step, mover: &[i64], range: u64) -> Vec<Vec<i64>> {
    /// Any fewer would be sound too.
    const MOST: usize = 256;
    let mut ways = vec![mover.to_vec()];
    for pick in &step.picks[mover.len()..] {
        let copies = || cells_in(range).map(|cell| cell as i64 + 1);
        let options = |way: &[i64]| match *pick {
            Pick::Copy { unlike } => {
                copies().filter(|&copy| unlike.is_none_or(|at| way[at] != copy)).collect()
            }
            Pick::Mover { .. } | Pick::Position { .. } => copies().collect(),
            Pick::Number { low, high } => (low..=high).take(MOST).collect(),
            // These come after all that a move reads.
            Pick::Witnesses(_) | Pick::Neighbour { .. } | Pick::Index | Pick::Waiter => vec![0],
        };
        let longer =
            |way: Vec<i64>| options(&way).into_iter().map(move |x| [&way[..], &[x]].concat());
        ways = ways.into_iter().flat_map(longer).take(MOST).collect();
    }
    ways
}

fn probes(grounder: &mut Grounder, probes: &[Probe]) -> Vec<(Term, Which)> {
    let (outer, mut terms) = (grounder.bound.len(), Vec::new());
    for probe in probes {
        let members = probe.domains.iter().map(|domain| grounder.members(domain)).collect_vec();
        for members in members.into_iter().multi_cartesian_product() {
            if !grounder.proceeds(1) {
                break;
            }
            grounder.bound.extend(members.iter().map(|member| member.0));
            terms.push((grounder.term(&probe.expr).offset(probe.offset), probe.which));
            grounder.bound.truncate(outer);
        }
    }
    grounder.hazards.clear();
    terms.into_iter().unique().collect()
}

impl Ground {
    fn test(guard_probes: Vec<(Term, Which)>, fails: Term) -> Self {
        let (update_probes, updates) = Default::default();
        Self { guard_probes, guard: Term::truth(false), update_probes, fails, updates }
    }

    pub fn status(&self, reader: Reader) -> Result<Status, Need> {
        let settle = |probes: &[(Term, Which)]| {
            probes.iter().try_for_each(|(term, which)| match reader.value(term) {
                // The step does not get to this expression, or else has a fault there.
                Err(Need::Index) => Ok(()),
                number => reader.single(number?, *which, None),
            })
        };
        settle(&self.guard_probes)?;
        let is_open = reader.holds(&self.guard)?;
        if is_open {
            settle(&self.update_probes)?;
        }
        Ok(match reader.holds(&self.fails)? {
            true => Status::Fails,
            false if is_open => Status::Open,
            false => Status::Closed,
        })
    }
}
