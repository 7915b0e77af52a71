//! From the zones of a search to a real run: picks the longest wait after which a run goes on, and
//! fills in its stalls.

use super::front::Labelling;
use super::graph::WaitGraph;
use super::labels::{Route, Waiting};
use super::zone::{WaitVector, WithinBound, Zone, Zones};
use crate::base::budget::{Budget, Stop};
use crate::engine::close::within_b::{Continuation, Point, Tail};
use crate::engine::explicit::store::states::Link;
use crate::engine::explicit::unfold::{Plan, Segment};
use std::collections::BinaryHeap;

/// A lasso with a long wait, whose stalls have no length yet.
pub struct LateLasso {
    pub route: Route,
    /// It begins with the step that ends the wait.
    pub tail: Tail,
    /// The time from the trigger to the end of the route, which is the largest k that the run breaks.
    pub elapsed: i32,
}

/// The longest wait after which a run goes on, unless it is shorter than `least`.
pub fn longest<const N: usize>(
    waiting: &Waiting<Zones<N>>,
    zones: &Zones<N>,
    least: i32,
    continuation: &mut Continuation<N>,
    budget: &Budget,
) -> Result<Option<LateLasso>, Stop> {
    budget.spend(waiting.log.len() as u64)?;
    // Among equals, a path that was logged early tends to be short.
    let ends = waiting.log.iter().zip(0u32..).map(|(path, at)| (zones.end(&path.label), !at));
    let mut ends = BinaryHeap::from_iter(ends.filter(|&(elapsed, _)| elapsed >= least));
    while let Some((elapsed, rank)) = ends.pop().filter(|&(elapsed, _)| elapsed >= least) {
        let at = !rank as usize;
        let path = &waiting.log[at];
        let waits = zones.waits_at(&path.label, elapsed);
        if let Some(tail) = continuation.with_tick((path.state(), waits))? {
            return Ok(Some(LateLasso { route: waiting.route(at), tail, elapsed }));
        } else if waits != path.label.least_waits {
            // Shorter stalls leave the processes more time for what has to follow.
            ends.push((elapsed - zones.stalls.stride, rank));
        }
    }
    Ok(None)
}

/// A place in a lasso at which time may pass.
struct Stall {
    /// How many links come before it.
    position: usize,
    /// The most time that the stalls before it can take together.
    room_before: i32,
    cycle: Vec<Link>,
}

/// A late lasso under one b, from which runs with waits of up to `elapsed` can be made.
pub struct Timetable {
    start: u32,
    links: Vec<Link>,
    loop_start: usize,
    stalls: Vec<Stall>,
    stride: i32,
    /// The length of the wait if no stall takes any time.
    least: i32,
    pub elapsed: i32,
}

/// A route under one b.
struct TimedRoute<const N: usize> {
    zone: Zone<N>,
    stalls: Vec<Stall>,
    /// The length of the wait if no stall takes any time.
    least: i32,
}

impl<const N: usize> TimedRoute<N> {
    /// `None` if the route cannot keep the b of `zones`, whose stalls must be real.
    fn new(route: &Route, graph: &WaitGraph, zones: &Zones<N>) -> Option<Self> {
        let waits = follow(graph, (route.start, [0; N]), &route.links[..route.trigger], zones.b)?;
        let (mut zone, mut least, mut stalls) = (Zones::at_trigger(&waits), 0, Vec::new());
        for position in route.trigger..=route.links.len() {
            let state = route.state(position);
            if zones.stalls.allows(state) {
                let cycle = zones.stalls.cycle(&graph.space, state)?;
                stalls.push(Stall { position, room_before: zone.elapsed - least, cycle });
                zone = zones.stall(zone, state);
            }
            let Some(&link) = route.links.get(position) else { break };
            let step = graph.step(state, link);
            zone = zones.step(&zone, &step)?;
            least += i32::from(zones.stalls.counts(step.ticks));
        }
        Some(Self { zone, stalls, least })
    }

    /// The waits at the end of the route; `None` if it cannot take just this time.
    fn waits_at(&self, zones: &Zones<N>, elapsed: i32) -> Option<WaitVector<N>> {
        let spare = self.zone.elapsed - elapsed;
        (spare >= 0 && spare % zones.stalls.stride == 0)
            .then(|| zones.waits_at(&self.zone, elapsed))
    }
}

/// The waits after these links; `None` if one exceeds b on the way.
fn follow<const N: usize>(
    graph: &WaitGraph,
    (state, waits): Point<N>,
    links: &[Link],
    b: i32,
) -> Option<WaitVector<N>> {
    graph.steps(state, links).try_fold(waits, |waits, step| WithinBound { b }.after(&waits, &step))
}

impl LateLasso {
    /// A lasso in which this route takes this time, if there is one.
    pub fn along<const N: usize>(
        route: Route,
        elapsed: i32,
        (graph, zones): (&WaitGraph, &Zones<N>),
        continuation: &mut Continuation<N>,
    ) -> Result<Option<Self>, Stop> {
        let timed = TimedRoute::new(&route, graph, zones);
        let Some(waits) = timed.and_then(|timed| timed.waits_at(zones, elapsed)) else {
            return Ok(None);
        };
        Ok(continuation.with_tick((route.end(), waits))?.map(|tail| Self { route, tail, elapsed }))
    }

    /// `None` if this lasso cannot wait that long under the b of `zones`, whose stalls must be real.
    pub fn timetable<const N: usize>(
        &self,
        graph: &WaitGraph,
        zones: &Zones<N>,
        elapsed: i32,
    ) -> Option<Timetable> {
        let Self { route, tail, .. } = self;
        let timed = TimedRoute::new(route, graph, zones)?;
        follow(graph, (route.end(), timed.waits_at(zones, elapsed)?), &tail.links, zones.b)?;
        Some(Timetable {
            start: route.start,
            links: [&route.links[..], &tail.links].concat(),
            loop_start: route.links.len() + tail.loop_start,
            stalls: timed.stalls,
            stride: zones.stalls.stride,
            least: timed.least,
            elapsed,
        })
    }
}

impl Timetable {
    /// A run that waits at least this long, which must be no more than `elapsed`.
    pub fn plan(&self, wait: i32) -> Plan {
        let mut plan = Plan::along(self.start, self.links.clone(), self.loop_start);
        let wait = wait + (self.elapsed - wait) % self.stride;
        // The time goes into the earliest stalls that can take it, which leaves the shortest waits.
        let mut left = wait - self.least;
        for stall in self.stalls.iter().rev() {
            let steps = left - stall.room_before;
            if steps > 0 {
                plan.stem
                    .insert(stall.position, Segment::Laps(stall.cycle.clone(), steps as usize));
                left -= steps;
            }
        }
        plan
    }
}
