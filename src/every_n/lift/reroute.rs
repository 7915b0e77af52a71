//! Token systems: carries a run over to another graph.
//!
//! Some nodes are kept and repeat their local runs. Each trip of the token between two of them
//! becomes a walk through the other nodes of the new graph, which pass it straight on. The walks
//! take in as many nodes as they can, and cycles are repeated until every node has had its turn.

use super::follow::{Follower, Made, TOO_LONG};
use super::relay::Relay;
use crate::base::budget::Budget;
use crate::base::paths::shortest_path;
use crate::every_n::reduced_graph;
use crate::spec::model::{Action, Property, StateId};
use crate::system::claim::Claim;
use crate::system::topology::Graph;
use crate::system::{Mover, Process, State};
use crate::trace::lasso::{Lasso, Run, Step};
use crate::trace::replay::{self, Flaw};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

const NO_WAY: &str = "the new nodes cannot be reached between the observed nodes' steps, as these pass the token directly";
const NO_RELAY: &str = "the template has no local run that receives and sends the token for ever";

/// Inserts nodes into a named topology. If it can, it keeps the runs of all the old nodes.
pub fn grow(source: &Run, property: &Property, larger: &Claim) -> Result<Made, Flaw> {
    let (old, named) = (source.claim.system.n, &source.claim.named);
    let added = larger.system.n - old;
    let first_gap = if property.literals.is_some() {
        larger.system.model.least_copies(property).max(1)
    } else {
        1
    };
    let mut failure = Flaw::from(NO_WAY);
    for (keep_all, gap) in
        [true, false].into_iter().cartesian_product((first_gap..=old).rev().collect_vec())
    {
        let image = |node: Process| if node < gap { node } else { node + added };
        let kept = (0..old).map(|node| {
            (keep_all || reduced_graph::observed(named).contains(&node)).then(|| image(node))
        });
        let named = named.iter().copied().map(image).collect();
        let claim = Claim::new(&larger.system, larger.fairness, property, named, &Budget::ample());
        match reroute(source, &kept.collect_vec(), claim.map_err(|x| x.to_string())?) {
            Ok(made) if replay::check_run(&made.run, None).is_ok() => return Ok(made),
            Ok(_) => {}
            Err(why) if why.0 == TOO_LONG => return Err(why),
            Err(why) => failure = why,
        }
    }
    Err(failure)
}

/// `kept` gives the new number of each node of `source` that is kept; the observed ones must be.
pub fn reroute(source: &Run, kept: &[Option<Process>], claim: Claim) -> Result<Made, Flaw> {
    let (positions, aligned) = align(source, kept)?;
    let (system, lasso) = (&claim.system, &aligned.lasso);
    let graph = system.graph.as_ref().ok_or(NO_WAY)?;
    let relay = Relay::new(system.model.replicated());
    let mut is_relay = vec![true; system.n];
    for &node in kept.iter().flatten() {
        is_relay[node] = false;
    }

    let first = &lasso.steps[0].state;
    let mut start: State = vec![relay.start(false).ok_or(NO_RELAY)?; system.n];
    for (node, &local) in kept.iter().zip(first) {
        if let Some(node) = node {
            start[*node] = local;
        }
    }
    let holder = match source.claim.system.holder(first).and_then(|holder| kept[holder]) {
        Some(holder) => holder,
        None => {
            let senders = &graph.predecessors[next_receiver(lasso, kept, 0)?];
            let holder = *senders.iter().find(|&&node| is_relay[node]).ok_or(NO_WAY)?;
            start[holder] = relay.start(true).ok_or(NO_RELAY)?;
            holder
        }
    };
    start.push(holder as StateId);
    let mut router = Router {
        follower: Follower::new(&aligned, start),
        named: &source.claim.named,
        home: first[0],
        unvisited: vec![false; system.n],
        leads_to: FxHashMap::default(),
        graph,
        kept,
        relay,
        is_relay,
    };
    router.play(0..lasso.loop_start)?;
    let loop_start = router.close(|router| router.play(lasso.loop_start..lasso.len()))?;
    let mut follower = router.follower;
    for at in &mut follower.origin {
        *at = positions[*at];
    }
    Ok(follower.finish(claim.clone(), loop_start))
}

/// Unrolls a run until a kept node holds the token at the start of the loop and of each pump, so
/// that no trip straddles these places. Also gives the source position of each step.
fn align(source: &Run, kept: &[Option<Process>]) -> Result<(Vec<usize>, Run), Flaw> {
    const STAYS_AWAY: &str =
        "the token stays with unobserved nodes throughout a cycle of the trace";
    let lasso = &source.lasso;
    let at_kept = |at: usize| {
        source
            .claim
            .system
            .holder(&lasso.steps[at].state)
            .is_some_and(|holder| kept[holder].is_some())
    };
    let (mut positions, mut pumps, mut loop_start) = (Vec::new(), Vec::new(), 0);
    for range in [0..lasso.loop_start, lasso.loop_start..lasso.len()] {
        loop_start = positions.len();
        for (piece, is_pump) in lasso.pieces(range) {
            if is_pump {
                let offset = piece.clone().position(at_kept).ok_or(STAYS_AWAY)?;
                pumps.push(positions.len() + offset..positions.len() + offset + piece.len());
                positions.extend(piece.clone().filter(|_| offset > 0));
            }
            positions.extend(piece);
        }
    }
    let offset = positions[loop_start..].iter().position(|&at| at_kept(at)).ok_or(STAYS_AWAY)?;
    positions.extend_from_within(loop_start..loop_start + offset);
    let steps = positions.iter().map(|&at| lasso.steps[at].clone()).collect();
    Ok((positions, source.with(Lasso { steps, loop_start: loop_start + offset, pumps })))
}

/// The new number of the first kept node that receives the token from step `from` on.
fn next_receiver(lasso: &Lasso, kept: &[Option<Process>], from: usize) -> Result<Process, Flaw> {
    let receiver = |step: &Step| match step.mover {
        Mover::Pass { receiver, .. } => kept[receiver],
        _ => None,
    };
    lasso.steps[from..].iter().find_map(receiver).ok_or_else(|| NO_WAY.into())
}

struct Router<'a> {
    follower: Follower<'a>,
    named: &'a [Process],
    graph: &'a Graph,
    kept: &'a [Option<Process>],
    relay: Relay<'a>,
    is_relay: Vec<bool>,
    /// Where the relay that has the token was before it went for it.
    home: StateId,
    /// The relays that the cycle being closed has yet to visit.
    unvisited: Vec<bool>,
    /// For a kept node, the relays that reach it through relays.
    leads_to: FxHashMap<Process, Vec<bool>>,
}

impl Router<'_> {
    fn play(&mut self, range: Range<usize>) -> Result<(), Flaw> {
        for (piece, is_pump) in self.follower.source.pieces(range) {
            if is_pump {
                let (start, _) = self.close(|router| router.steps(piece.clone()))?;
                self.follower.out.pumps.push(start..self.follower.out.len());
            } else {
                self.steps(piece)?;
            }
        }
        Ok(())
    }

    /// Plays laps until they have visited every relay that they can, and such blocks of laps until
    /// a state repeats. Gives the place where that state was first seen.
    fn close(
        &mut self,
        lap: impl Fn(&mut Self) -> Result<(), Flaw>,
    ) -> Result<(usize, usize), Flaw> {
        let outer = self.unvisited.clone();
        let mut seen = FxHashMap::default();
        loop {
            if let Some(mark) = seen.insert(self.follower.out.state.clone(), self.follower.mark()) {
                for (unvisited, outer) in self.unvisited.iter_mut().zip(outer) {
                    *unvisited &= outer;
                }
                return Ok(mark);
            }
            self.unvisited.clone_from(&self.is_relay);
            let mut before = Vec::new();
            while before != self.unvisited && (before.is_empty() || self.unvisited.contains(&true))
            {
                before.clone_from(&self.unvisited);
                lap(self)?;
            }
        }
    }

    fn steps(&mut self, range: Range<usize>) -> Result<(), Flaw> {
        let source = self.follower.source;
        for at in range {
            self.follower.follow(at)?;
            let moved = |node: Process| self.kept[node].map(|new| (new, source.after(at)[node]));
            match source.steps[at].mover {
                Mover::Nobody => self.follower.out.stutter(),
                Mover::One(node) => {
                    if let Some((node, to)) = moved(node) {
                        self.follower.out.step(node, to);
                    }
                }
                Mover::Pass { sender, receiver } => {
                    let both_observed =
                        self.named.contains(&sender) && self.named.contains(&receiver);
                    let (sending, receiving) = (moved(sender), moved(receiver));
                    let mut ready = sending;
                    if let (Some(from), false) = (sending, both_observed) {
                        let to = next_receiver(source, self.kept, at)?;
                        for relay in self.walk(from.0, to, receiving.is_some())? {
                            self.hand_to_relay(ready.take(), relay)?;
                        }
                    }
                    if let Some(receiving) = receiving {
                        let sending = self.ready_to_send(ready)?;
                        self.follower.out.pass(sending, receiving);
                    }
                }
            }
        }
        Ok(())
    }

    /// The relays for a trip, as many unvisited ones as possible; none only if it `may_be_direct`.
    fn walk(
        &mut self,
        from: Process,
        to: Process,
        may_be_direct: bool,
    ) -> Result<Vec<Process>, Flaw> {
        let (graph, is_relay) = (self.graph, &self.is_relay);
        let useful = &*self
            .leads_to
            .entry(to)
            .or_insert_with(|| graph.around(to, false, |node| is_relay[node]));
        let edges = |node: Process| {
            graph.successors[node].iter().filter(|&&next| useful[next]).map(|&next| (next, next))
        };
        let mut walk: Vec<Process> = Vec::new();
        let end = |walk: &[Process]| walk.last().copied().unwrap_or(from);
        while let Some(path) = shortest_path(end(&walk), edges, |_, node| self.unvisited[node]) {
            for &node in &path {
                self.unvisited[node] = false;
            }
            walk.extend(path);
        }
        if !graph.has_link(end(&walk), to) || (walk.is_empty() && !may_be_direct) {
            walk.extend(
                shortest_path(end(&walk), edges, |_, node| graph.has_link(node, to))
                    .ok_or(NO_WAY)?,
            );
        }
        Ok(walk)
    }

    /// `ready` if a kept node is sending; else takes the relay that holds the token up to its send.
    fn ready_to_send(
        &mut self,
        ready: Option<(Process, StateId)>,
    ) -> Result<(Process, StateId), Flaw> {
        let holder = self.follower.out.state[self.graph.len()].into();
        ready.map_or_else(|| self.run_up_to(holder, true), Ok)
    }

    fn hand_to_relay(
        &mut self,
        ready: Option<(Process, StateId)>,
        relay: Process,
    ) -> Result<(), Flaw> {
        let sending = self.ready_to_send(ready)?;
        self.home = self.follower.out.state[relay];
        let receiving = self.run_up_to(relay, false)?;
        self.follower.out.pass(sending, receiving);
        Ok(())
    }

    /// Takes the internal steps of a relay before its next send or receive, and gives that one's target.
    fn run_up_to(&mut self, relay: Process, has_token: bool) -> Result<(Process, StateId), Flaw> {
        let plan = self
            .relay
            .visit(self.follower.out.state[relay], has_token, self.home)
            .ok_or(NO_RELAY)?;
        for transition in plan {
            if transition.action != Action::Internal {
                return Ok((relay, transition.to));
            }
            self.follower.out.step(relay, transition.to);
        }
        Err(NO_RELAY.into())
    }
}
