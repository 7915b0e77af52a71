//! "For every b there is a k" in a token system, decided on its reduced graphs, each of them once.

use crate::base::budget::Stop;
use crate::every_n::cutoff::MOST_OBSERVED;
use crate::every_n::lift::reroute::reroute;
use crate::every_n::reduced_graph;
use crate::query::choices::Choices;
use crate::query::context::{Attempt, Context, Evidence, Finding, Proof};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::spec::model::{Fairness, Topology};
use crate::system::claim::Claim;
use crate::system::facts;
use crate::system::layout::Layout;
use crate::system::topology::Graph;
use crate::system::{Process, System};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Hubs<'a> {
    request: &'a Request,
    known: FxHashMap<Graph, Attempt>,
}

impl<'a> Hubs<'a> {
    /// `None` if the reduction does not keep the answer to this question.
    pub fn new(request: &'a Request) -> Option<Self> {
        let every_b = request.b.is_none() && request.k.is_none();
        let fair = request.fairness.demands_moves()
            && (request.fairness.is_bounded() || !request.property.formula.is_prompt());
        let applies = request.model.topology.is_some()
            && facts::beyond_paper(&request.model, &request.property).is_none()
            && every_b
            && fair
            && request.property.indices.len() <= MOST_OBSERVED;
        applies.then(|| Self { request, known: FxHashMap::default() })
    }

    pub fn graphs_checked(&self) -> usize {
        self.known.len()
    }

    pub fn answer(&mut self, n: usize, cx: &Context) -> Attempt {
        let (request, layout) = (self.request, Layout::new(&self.request.model, n)?);
        let whole = Graph::of(request.model.topology.as_ref().unwrap_or(&Topology::Ring), n);
        let claim = |named| {
            let system = System::on(layout.clone(), Some(whole.clone()), &cx.budget)?;
            Claim::new(&system, request.fairness, &request.property, named, &cx.budget)
        };
        if let Some(why) =
            claim((0..request.property.indices.len()).collect())?.plainly_vacuous(None)
        {
            return Ok(Finding::Vacuous(why));
        }
        // Whether a node can relay for ever does not depend on the graph: all are vacuous, or none.
        let mut overall: Attempt = Ok(Finding::Holds(Proof::default()));
        for (named, reduced) in reduced_graph::reductions(&layout, &whole, &request.property) {
            cx.budget.check()?;
            match (
                self.known.entry(reduced).or_insert_with_key(|graph| decide(request, graph, cx)),
                &mut overall,
            ) {
                (Ok(Finding::Violated(evidence)), _) => {
                    return carry_over(
                        evidence,
                        reduced_graph::observed(&named),
                        claim(named.clone())?,
                    );
                }
                (Ok(Finding::Vacuous(why)), _) => return Ok(Finding::Vacuous(why.clone())),
                (Ok(Finding::Holds(proof)), Ok(Finding::Holds(all))) => {
                    (all.engine, all.k_factor) = (proof.engine, all.k_factor.max(proof.k_factor))
                }
                (Ok(Finding::Holds(_)), _) => {}
                (Err(bug @ Stop::Bug(_)), _) => return Err(bug.clone()),
                (Err(why), _) => overall = Err(why.clone()),
            }
        }
        overall
    }
}

/// The k factor that this gives is good for every graph that reduces to `graph`.
fn decide(request: &Request, graph: &Graph, cx: &Context) -> Attempt {
    let system = System::on(
        Layout::of_any_size(&request.model, graph.len())?,
        Some(graph.clone()),
        &cx.budget,
    )?;
    let named: Vec<Process> = (0..request.property.indices.len()).collect();
    let under = |fairness| {
        let (system, property) = (Arc::clone(&system), request.property.clone());
        Size::new(
            Choices {
                halts_once_broken: false,
                system,
                fairness,
                property,
                named: vec![named.clone()],
            },
            &cx.budget,
        )?
        .answer(None, None, 1, cx)
    };
    if request.fairness != Fairness::Global || !request.property.formula.is_prompt() {
        return under(request.fairness);
    }
    // The reduction keeps the rounds of the observed nodes, and a globally fair run is locally fair.
    if let local @ (Ok(Finding::Holds(_) | Finding::Vacuous(_)) | Err(Stop::Bug(_))) =
        under(Fairness::Local)
    {
        return local;
    }
    // With H hubs taken in turn, a round of the reduced graph needs at most 2H + 1 windows of the
    // full one: H trips through a node of each kind, with a window between any two and at both ends.
    let mut finding = under(Fairness::Global)?;
    if let Finding::Holds(proof) = &mut finding {
        let hubs = (graph.len() - reduced_graph::observed(&named).len()) as u32;
        proof.k_factor = proof.k_factor.map(|factor| factor * (2 * hubs + 1));
    }
    Ok(finding)
}

/// The counterexample of a reduced graph as a run on the user's own.
fn carry_over(evidence: &Evidence, observed: &[Process], claim: Claim) -> Attempt {
    let kept: Vec<Option<Process>> =
        (0..evidence.run.claim.system.n).map(|node| observed.get(node).copied()).collect();
    let lost = |why: String| {
        Stop::GaveUp(format!(
            "a reduced graph has a counterexample that could not be carried over: {why}"
        ))
    };
    let run = reroute(&evidence.run, &kept, claim).map_err(|why| lost(why.to_string()))?.run;
    evidence.measure.confirm(&run, evidence.bounds).map_err(|why| lost(why.to_string()))?;
    Ok(Finding::Violated(Evidence { run, ..evidence.clone() }))
}
