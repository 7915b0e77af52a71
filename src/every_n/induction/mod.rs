//! Proofs for every n by induction: lemmas are learnt at small n, and checked with n left open.
//!
//! Only [`check`] needs trust. It and the [learner](learn) take [`turns`] on one part of the proof
//! after another. If they fail, they try again with lemmas that can say more.

pub mod check;
mod learn;
mod obstacle;
mod show;
mod turns;

use crate::base::bounds::Law;
use crate::base::budget::{Stop, Work};
use crate::portfolio::stats::Activity;
use crate::query::answer::Answer;
use crate::query::context::Context;
use crate::query::question::Request;
use crate::spec::clock::Clock;
use crate::spec::model::{Fairness, Model, Property, Type};
use check::{Checker, Formula, Ghosts, Outside, Part, Problem, Proof};
use itertools::Itertools;
use learn::Learner;
use obstacle::Obstacle;
use std::sync::Arc;

pub const ENGINE: &str = "induction";
pub const BASIS: &str = "by induction";
/// For all of learning and checking.
pub const WORK: Work = 6_000_000_000;
/// For each setting after the first. Those seldom help, and do so soon.
const WORK_PER_RETRY: Work = 1_000_000_000;

/// How often one process may enter during a wait of another, at most.
const MOST_ENTRIES: usize = 3;
/// The choice of ghosts has no bearing on whether the method applies.
const ANY_GHOSTS: Ghosts = Ghosts { entries: 1, arrival: false };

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

/// What the lemmas may speak of, and how they are chosen.
#[derive(Clone, Copy)]
struct Setting {
    copies: usize,
    has_arrival: bool,
    is_choosy: bool,
}

/// Why the question is not within the method, if it is not.
pub fn outside(model: &Arc<Model>, property: &Property, fairness: Fairness) -> Option<Outside> {
    Problem::new(model, property, fairness, 0, ANY_GHOSTS).err()
}

/// Whether the question is within the method, and no loop is in the way of a complete proof.
pub fn may_prove(Request { model, property, fairness, .. }: &Request) -> bool {
    Problem::new(model, property, *fairness, 0, ANY_GHOSTS)
        .is_ok_and(|problem| problem.endless.is_none())
}

pub fn does_not_apply(why: &Outside) -> String {
    format!("induction does not apply: {why}")
}

pub fn counts_entries(property: &Property) -> bool {
    matches!(property.clock, Clock::Entries(_)) && property.formula.is_prompt()
}

/// The settings to try, in their order. Where copies point at copies they tend to form a queue, and
/// no formula about a few neighbours says who is ahead in that.
fn settings(request: &Request) -> [Setting; 3] {
    let model = &request.model;
    let mut own = model.variables.iter().filter(|x| x.owner == Some(model.main()));
    let has_queue = own.any(|x| matches!(x.values, Type::Copy));
    let is_response = !request.property.formula.is_invariant();
    [
        Setting { copies: 2, has_arrival: has_queue && is_response, is_choosy: false },
        Setting { copies: 2, has_arrival: has_queue, is_choosy: true },
        Setting { copies: 3, has_arrival: has_queue, is_choosy: true },
    ]
}

/// Only an internal error is an error. Any other reason to stop is told in the findings.
pub fn prove(request: &Request, cx: &Context) -> Result<Findings, Stop> {
    cx.listener.status("learning an inductive invariant");
    let subject = Activity { n: None, method: ENGINE, on: "the protocol" };
    cx.account(subject, || in_each_setting(request, cx))
}

fn in_each_setting(request: &Request, cx: &Context) -> Result<Findings, Stop> {
    let Request { model, property, fairness, .. } = request;
    let (mut best, mut entries) = (None::<(usize, Findings)>, 0);
    let mut settings = settings(request).into_iter().peekable();
    while let Some(&setting) = settings.peek() {
        let ghosts = Ghosts { entries, arrival: setting.has_arrival };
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
        let limited = if best.is_some() { cx.limited(WORK_PER_RETRY) } else { cx.clone() };
        let obstacle = match attempt(&problem, request, setting, &mut proof, &limited) {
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
        if !obstacle.is_some_and(|obstacle| obstacle.may_yield()) || cx.budget.check().is_err() {
            break;
        }
        settings.next();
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
    setting: Setting,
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
    let vocabulary = learn::vocabulary(problem, setting.copies, &hints, budget)?;
    let (mut learner, mut checker) = (
        Learner::new(problem, &vocabulary, setting.is_choosy, solver),
        Checker::new(problem, solver),
    );
    for count in 1..=parts.len() {
        match turns::prove(problem, &parts[..count], &mut learner, &mut checker, budget) {
            Ok(Ok(found)) => {
                learner.keep(&parts[..count]);
                *proof = Some(found);
            }
            Ok(Err(obstacle)) => return Ok(Some(obstacle)),
            Err(stop) => return Ok(Some(Obstacle::Stopped(stop.unless_bug()?, learner.last))),
        }
    }
    Ok(problem.endless.as_ref().map(|_| Obstacle::Loop))
}
