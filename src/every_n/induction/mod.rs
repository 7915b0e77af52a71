//! Proofs for every n by induction: lemmas are learnt at small n, and checked with n left open.
//!
//! Only [`check`] needs trust. This file lets it and the [learner](learn) take turns, one part of the
//! proof after another, and says what stood in the way where they fail.

#[allow(unused_imports)]
pub mod check;
mod learn;
mod obstacle;
mod show;

use crate::base::bounds::Law;
use crate::base::budget::{Budget, Stop, Work};
use crate::portfolio::stats::Activity;
use crate::query::answer::Answer;
use crate::query::context::Context;
use crate::query::question::Request;
use crate::spec::clock::Clock;
use crate::spec::model::{Fairness, Model, Property, Type};
use check::{Checker, Effort, Formula, Ghosts, Outside, Part, Problem, Proof};
use itertools::Itertools;
use learn::Learner;
use obstacle::Obstacle;
use std::sync::Arc;

pub const ENGINE: &str = "induction";
pub const BASIS: &str = "by induction";
/// For all of learning and checking.
pub const WORK: Work = 8_000_000_000;

/// The lemmas are made inductive up to this n at first, and then up to the second.
const SMALL_SIZES: [usize; 2] = [4, 5];
/// How often one process may enter during a wait of another, at most.
const MOST_ENTRIES: usize = 3;
/// How often the learner may add a lemma because the check got stuck.
const MOST_REPAIRS: usize = 12;

/// What induction has shown, for every n at which the property makes sense.
#[derive(Default)]
pub struct Findings {
    /// No fault can be reached, and the property holds on every run that counts.
    pub is_complete: bool,
    /// Under a clock of entries, the most ticks in a wait. A wait may still never end.
    pub ticks: Option<Law>,
    pub lemmas: Vec<String>,
    pub certificate: Option<String>,
    /// If it is not complete: which parts are proved, and why the next is not.
    pub hindrance: Option<String>,
}

impl Findings {
    /// Fills in the answer to a question that holds.
    pub fn enter(&self, request: &Request, answer: &mut Answer) {
        if self.is_complete || self.ticks.is_some() {
            let waiter =
                request.property.templates.first().filter(|_| request.property.literals.is_none());
            answer.k_of_n = self.ticks;
            answer.k_of_n_about =
                self.ticks.and(waiter).map(|&x| request.model.templates[x].name.clone());
            answer.lemmas.clone_from(&self.lemmas);
            answer.certificate.clone_from(&self.certificate);
        }
    }
}

/// What the lemmas may speak of.
#[derive(Clone, Copy)]
struct Language {
    copies: usize,
    has_arrival: bool,
}

/// Why the question is not within the method, if it is not.
pub fn outside(model: &Arc<Model>, property: &Property, fairness: Fairness) -> Option<Outside> {
    Problem::new(model, property, fairness, 0, Ghosts { entries: 1, arrival: false }).err()
}

pub fn does_not_apply(why: &Outside) -> String {
    format!("induction does not apply: {why}")
}

pub fn counts_entries(property: &Property) -> bool {
    matches!(property.clock, Clock::Entries(_)) && property.formula.is_prompt()
}

/// The languages to try, in their order. Where copies point at copies they tend to form a queue,
/// and no formula about a few neighbours says who is ahead in that.
fn languages(request: &Request) -> Vec<Language> {
    let model = &request.model;
    let own = model.variables.iter().filter(|x| x.owner == Some(model.main()));
    let has_queue = own.into_iter().any(|x| matches!(x.values, Type::Copy));
    let is_response = !request.property.formula.is_invariant();
    let all = [(2, has_queue && is_response), (2, has_queue), (3, has_queue)];
    all.into_iter().dedup().map(|(copies, has_arrival)| Language { copies, has_arrival }).collect()
}

/// Only an internal error is an error. Any other reason to stop is told in the findings.
pub fn prove(request: &Request, cx: &Context) -> Result<Findings, Stop> {
    cx.listener.status("learning an inductive invariant");
    let subject = Activity { n: None, method: ENGINE, on: "the protocol" };
    cx.account(subject, || in_each_language(request, cx))
}

fn in_each_language(request: &Request, cx: &Context) -> Result<Findings, Stop> {
    let Request { model, property, fairness, .. } = request;
    let (mut best, mut entries) = (None::<(usize, Findings)>, 0);
    let mut languages = languages(request).into_iter().peekable();
    while let Some(&Language { copies, has_arrival }) = languages.peek() {
        let ghosts = Ghosts { entries, arrival: has_arrival };
        let problem = match Problem::new(model, property, *fairness, 0, ghosts) {
            Ok(problem) => problem,
            Err(why) => {
                return Ok(Findings {
                    hindrance: Some(does_not_apply(&why)),
                    ..Findings::default()
                });
            }
        };
        let mut proof = None;
        let obstacle = match attempt(&problem, request, copies, &mut proof, cx) {
            Ok(obstacle) => obstacle,
            Err(stop) => Some(Obstacle::Stopped(stop.unless_bug()?, None)),
        };
        if obstacle.as_ref().is_some_and(|x| x.is_more_entries(&problem)) && entries < MOST_ENTRIES
        {
            entries += 1;
            continue;
        }
        let proved = problem
            .parts
            .iter()
            .filter(|&&x| proof.as_ref().is_some_and(|proof| proof.proves(x)))
            .count();
        if best.as_ref().is_none_or(|best| best.0 < proved) {
            best = Some((proved, findings(&problem, proof.as_ref(), obstacle.as_ref(), cx)));
        }
        if !obstacle.is_some_and(|obstacle| obstacle.may_yield()) {
            break;
        }
        languages.next();
    }
    Ok(best.map(|best| best.1).unwrap_or_default())
}

fn findings(
    problem: &Problem,
    proof: Option<&Proof>,
    obstacle: Option<&Obstacle>,
    cx: &Context,
) -> Findings {
    let hindrance = obstacle.map(|obstacle| obstacle.describe(problem, proof));
    let Some(proof) = proof else { return Findings { hindrance, ..Findings::default() } };
    let show = |lemma: &Formula| show::lemma(&problem.system, lemma);
    let law = |(slope, offset)| Law { slope: slope as u32, offset, from: proof.least_n() as u32 };
    let wants_certificate = cx.options.certificate && proof.is_complete();
    Findings {
        is_complete: proof.is_complete(),
        ticks: proof.ticks().map(law),
        lemmas: proof.lemmas().iter().map(show).collect(),
        certificate: wants_certificate.then(|| proof.certificate(problem, &show)),
        hindrance,
    }
}

/// Proves one part after another, and leaves the last proof in `proof`.
fn attempt(
    problem: &Problem,
    request: &Request,
    copies: usize,
    proof: &mut Option<Proof>,
    cx: &Context,
) -> Result<Option<Obstacle>, Stop> {
    let (budget, solver) = (&cx.budget, cx.options.solver);
    // Where waits cannot be shown to end, a bound on the entries is of use only under their clock.
    let is_of_use = |part: &Part| match part {
        Part::WaitsEnd => problem.endless.is_none(),
        _ => problem.endless.is_none() || counts_entries(&request.property),
    };
    let order = [Part::Safety, Part::Bound, Part::NoFault, Part::WaitsEnd].into_iter();
    let parts = order.filter(|part| problem.parts.contains(part)).filter(is_of_use).collect_vec();
    if parts.is_empty() {
        return Ok(Some(Obstacle::Loop));
    }
    let others = request.model.properties.iter().filter(|x| x.formula != request.property.formula);
    let hints = others.filter_map(|other| problem.invariant(other)).collect_vec();
    let vocabulary = learn::vocabulary(problem, copies, &hints, budget)?;
    let (mut learner, mut checker) =
        (Learner::new(problem, &vocabulary, solver), Checker::new(problem, solver));
    for count in 1..=parts.len() {
        match prove_parts(problem, &parts[..count], &mut learner, &mut checker, budget) {
            Ok(Ok(found)) => *proof = Some(found),
            Ok(Err(obstacle)) => return Ok(Some(obstacle)),
            Err(stop) => return Ok(Some(Obstacle::Stopped(stop.unless_bug()?, learner.last))),
        }
    }
    Ok(problem.endless.as_ref().map(|_| Obstacle::Loop))
}

fn prove_parts(
    problem: &Problem,
    parts: &[Part],
    learner: &mut Learner,
    checker: &mut Checker,
    budget: &Budget,
) -> Result<Result<Proof, Obstacle>, Stop> {
    let goals = problem.goals.iter().positions(|goal| parts.contains(&goal.part)).collect_vec();
    let [mut last, largest] = SMALL_SIZES.map(|n| n.max(problem.system.least_n));
    learner.sample(largest, &goals, budget)?;
    let (mut effort, mut repairs) = (Effort::Quick, 0);
    loop {
        let lemmas = match learner.learn(&goals, last, budget)? {
            Ok(lemmas) => lemmas,
            Err(broken) => return Ok(Err(Obstacle::Broken(broken))),
        };
        let failure = match checker.check(&lemmas, parts, effort, budget)? {
            Ok(proof) => {
                learner.keep(&goals);
                return Ok(Ok(proof));
            }
            Err(failure) => failure,
        };
        if last < largest {
            last += 1;
        } else if repairs < MOST_REPAIRS && learner.learn_from(&failure.model, budget)? {
            repairs += 1;
        } else if effort == Effort::Quick {
            effort = Effort::Full;
        } else {
            return Ok(Err(Obstacle::Unchecked(failure.obligation, last)));
        }
    }
}
