//! Whether a component of the state graph has a fair cycle or a pump, and which states a run that
//! counts can pass.

use crate::base::budget::{Budget, Stop};
use crate::base::components::{Component, Mark, Tarjan};
use crate::engine::explicit::product::cycles::{Cycles, Goal, Purpose};
use crate::engine::explicit::product::edges::{Action, Edge, Edges, Product};
use crate::engine::explicit::product::tableau::Choice;
use crate::engine::explicit::store::states::{Link, Mask, StateGraph, mask};

/// A cycle, and the state at which it begins.
pub type Tour = (u32, Vec<Link>);

/// What can be told without a search of the component.
#[derive(PartialEq, Eq)]
enum Glance {
    Fair,
    Unfair,
    Unclear,
}

pub struct Fairness<'a> {
    graph: &'a StateGraph,
    /// For each kind of link.
    ticks: &'a [bool],
    members: Mask,
    budget: &'a Budget,
}

impl<'a> Fairness<'a> {
    pub fn new(graph: &'a StateGraph, ticks: &'a [bool], budget: &'a Budget) -> Self {
        Self { graph, ticks, members: mask(graph.members().iter().copied()), budget }
    }

    /// For a component with a cycle. It is unfair if a constraint never progresses of which each state
    /// demands it, and fair if each progresses of which any does. Where the members change places, it
    /// cannot tell them apart.
    #[inline]
    fn glance(&self, component: Component) -> Glance {
        let (mut progress, mut always, mut ever, mut renames) = (0, Mask::MAX, 0, false);
        for &state in component.states {
            let marks = self.graph.traits(state);
            (always, ever) = (always & marks.demanded, ever | marks.demanded);
            progress |= marks.excused;
            for link in self.graph.links_from(state) {
                if component.marks[link.to as usize].is_inside() {
                    progress |= self.graph.kind(link).credits;
                    renames = renames || (self.members != 0 && !self.graph.order(link).is_sorted());
                }
            }
        }
        let unsure = if renames && progress & self.members != 0 { self.members } else { 0 };
        match () {
            () if always & !(progress | unsure) != 0 => Glance::Unfair,
            () if ever & (!progress | unsure) == 0 => Glance::Fair,
            () => Glance::Unclear,
        }
    }

    #[inline]
    pub fn fair_cycle(&self, component: Component) -> Result<Option<Tour>, Stop> {
        if !component.has_cycle || self.glance(component) == Glance::Unfair {
            return Ok(None);
        }
        self.tour(component, self.fair())
    }

    fn fair(&self) -> Goal {
        let constraints = self.graph.machine().constraints.iter().enumerate();
        let watched = mask(
            constraints.filter(|(_, constraint)| !constraint.demanded.is_false()).map(|x| x.0),
        );
        Goal { purpose: Purpose::Loop, watched, untils: 0 }
    }

    /// A cycle in the component that reaches the goal.
    pub fn tour(&self, component: Component, goal: Goal) -> Result<Option<Tour>, Stop> {
        let mut edges = Edges { states: component.states.to_vec(), ..Edges::default() };
        for &state in component.states {
            let first = edges.all.len() as u32;
            edges.all.extend(self.graph.links_from(state).filter_map(|Link { to, kind }| {
                let ticks = self.ticks[kind as usize];
                let action = Action::Step { kind, choice: 0, counts: false, ticks };
                Some(Edge { to: component.position(to)? as u32, action })
            }));
            edges.spans.push(Some((first, edges.all.len() as u32)));
        }
        let product = Product { graph: &edges, space: self.graph, choices: &[Choice::default()] };
        let cycles = Cycles::new(product, goal, vec![true; edges.all.len()], self.budget)?;
        // The lower a state's number, the nearer it is to the start.
        let passed = (0..edges.len()).filter(|&node| cycles.passes(node));
        let Some(start) = passed.min_by_key(|&node| edges.states[node]) else { return Ok(None) };
        let tour = cycles.tour(product, start).ok_or_else(super::witness::lost)?;
        Ok(Some((edges.states[start], tour.iter().filter_map(|&x| edges.link(x)).collect())))
    }

    /// Bars the states from which no fair cycle can be reached. The others stay unseen.
    pub fn bar_doomed(&self, marks: &mut [Mark]) -> Result<(), Stop> {
        let roots = 0..marks.len() as u32;
        Tarjan::default().run(
            (self.graph, self.ticks, marks),
            roots,
            self.budget,
            |component| {
                let goes_on = component.height.is_some()
                    || component.has_cycle
                        && match self.glance(component) {
                            Glance::Unclear => self.tour(component, self.fair())?.is_some(),
                            glance => glance == Glance::Fair,
                        };
                Ok(Some(if goes_on { Mark::of(0) } else { Mark::BARRED }))
            },
        )?;
        marks.iter_mut().filter(|mark| **mark != Mark::BARRED).for_each(|x| *x = Mark::UNSEEN);
        Ok(())
    }
}
