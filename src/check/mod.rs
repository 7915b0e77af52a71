//! From a question to its answer. This picks the search for one size or for every n, looks for the
//! [caveats](caveat) and [notes] of a `holds`, and shortens the run and writes it down as a trace.

pub mod caveat;
mod command;
pub mod coverage;
pub mod notes;
mod probe;
#[cfg(test)]
mod tests;

use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::base::text::count;
use crate::base::tuning::BETTER_FACTOR;
use crate::engine::explicit::reachability::count_states;
use crate::every_n;
use crate::every_n::hubs::Hubs;
use crate::logic::formula::Formula;
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::query::answer::{Answer, Verdict};
use crate::query::choices::Choices;
use crate::query::context::{Attempt, Context, Evidence, Finding, NoListener, Proof, Unsettled};
use crate::query::question::{Options, Question, Request};
use crate::query::size::Size;
use crate::query::{nearest, shortest};
use crate::spec::Spec;
use crate::spec::model::{Fairness, Property};
use crate::system::System;
use crate::system::claim::Claim;
use crate::trace::file::Trace;
use crate::trace::lasso::Run;
use crate::trace::replay;
use crate::trace::trim::drop_idle_pumps;
use std::time::Instant;

/// Answers a question about a spec. An error means that the question does not fit the spec, or that
/// the spec [has a fault](Error::is_fault).
pub fn check(spec: &Spec, question: &Question, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    answer_for_caller(&question.pose(spec)?, options)
}

/// Asks whether the system with `n` copies can reach a state in which nothing moves and some
/// process is not in a final state. If so, the verdict is [`Verdict::Violated`], and the counterexample is a shortest path there.
pub fn deadlock(spec: &Spec, n: usize, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    answer_for_caller(&pose_deadlock(spec, n)?, options)
}

pub fn pose_deadlock(spec: &Spec, n: usize) -> Result<Request, Error> {
    Question::new(Property::DEADLOCK_FREE).n(n).fairness(Fairness::None).pose_built_in(spec)
}

/// Asks whether the system with `n` copies has a weakly fair run on which some process stays blocked
/// for ever outside a final state. If so, the verdict is [`Verdict::Violated`].
pub fn local_deadlock(spec: &Spec, n: usize, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    answer_for_caller(&pose_local_deadlock(spec, n)?, options)
}

pub fn pose_local_deadlock(spec: &Spec, n: usize) -> Result<Request, Error> {
    Question::new(Property::STALL_FREE).n(n).fairness(Fairness::Weak).pose_built_in(spec)
}

/// How many states the system with `n` copies can reach, counted without symmetry. The inner error
/// says why they could not all be counted.
pub fn reachable_states(
    spec: &Spec,
    n: usize,
    options: &Options,
) -> Result<Result<usize, String>, Error> {
    let counted = states_and_fault(spec, n, options)?;
    Ok(counted.map(|(states, _)| states).map_err(|stop| stop.to_string()))
}

/// [`reachable_states`], and whether one of them is faulty.
pub fn states_and_fault(
    spec: &Spec,
    n: usize,
    options: &Options,
) -> Result<Result<(usize, bool), Stop>, Error> {
    let (request, budget) = (pose_deadlock(spec, n)?, Context::new(options, &NoListener).budget);
    Ok(System::new(&spec.model, n, &budget).and_then(|system| {
        let claim = Claim::new(&system, Fairness::None, &request.property, Vec::new(), &budget)?;
        let machine = Machine::of(&claim, &budget)?.bare();
        count_states(&Problem::on(machine, &Formula::Const(true), Measure::Ticks), &budget)
    }))
}

/// A caller of the library reads [`Trace::steps`], so that list is filled in whatever its size.
fn answer_for_caller(request: &Request, options: &Options) -> Result<Answer, Error> {
    let mut answer = answer(request, &Context::new(options, &NoListener))?;
    answer.counterexample.iter_mut().chain(&mut answer.witness).for_each(Trace::list_steps);
    Ok(answer)
}

/// Answers a question that fits its spec. An internal error becomes an `unknown` that says so.
pub fn answer(request: &Request, cx: &Context) -> Result<Answer, Error> {
    let (began, cx) = (Instant::now(), &cx.for_another_question());
    let mut answer = Answer::open(request);
    match fill_in(request, &mut answer, cx).and_then(|()| cx.budget.soundness()) {
        Ok(()) => {}
        Err(Stop::Refused(error)) => return Err(error),
        Err(bug) => answer = Answer { reason: Some(bug.to_string()), ..Answer::open(request) },
    }
    answer.seconds = began.elapsed().as_micros() as f64 / 1e6;
    Ok(answer)
}

/// An error is one in the spec, or an internal one, and voids whatever was filled in.
fn fill_in(request: &Request, answer: &mut Answer, cx: &Context) -> Result<(), Stop> {
    let mut unsettled = Unsettled::default();
    let finding = match search(request, answer, &mut unsettled, cx) {
        Err(stop @ (Stop::Refused(_) | Stop::Bug(_))) => return Err(stop),
        Ok(Finding::Holds(proof)) if answer.n.is_some() => {
            Ok(Finding::Holds(tightened(proof, request, cx)?))
        }
        finding => finding,
    };
    cx.budget.soundness()?;
    let mut evidence = record(finding, request, answer);
    if answer.verdict == Verdict::Unknown {
        (answer.k_at_least, answer.k_at_most) = (unsettled.at_least(), unsettled.at_most);
        evidence = unsettled.witness;
    }
    let Some(evidence) = evidence else {
        return announce(request, answer, cx);
    };
    let evidence = Evidence { run: needed_pumps(evidence.run.clone(), &evidence), ..evidence };
    attach(answer, request, &evidence, false, cx)?;
    announce(request, answer, cx)?;
    // After a timeout or Ctrl-C the witness of a lower bound goes out as it is.
    let shortens_witness = request.wants_witness && cx.budget.check().is_ok();
    if answer.counterexample.is_some() || (answer.witness.is_some() && shortens_witness) {
        shorten(request, answer, evidence, cx)?;
    }
    Ok(())
}

/// Tells the listener of the verdict, and looks for caveats and notes. A check that has to run to its
/// end and cannot makes a `holds` unknown, so with such a check the verdict is told last.
fn announce(request: &Request, answer: &mut Answer, cx: &Context) -> Result<(), Stop> {
    let is_built_in = Property::is_built_in(&request.property.name);
    if answer.verdict != Verdict::Holds || is_built_in {
        cx.listener.verdict(answer);
        return Ok(());
    }
    if answer.n.is_none() {
        caveat::add_sizes(request, answer, cx)?;
    }
    let is_final = !cx.options.strict && cx.options.fail_on.is_empty();
    if is_final {
        cx.listener.verdict(answer);
    }
    let unfinished = caveat::add(request, answer, cx)?;
    if let Some(why) = unfinished.or(notes::add(request, answer, cx)?) {
        *answer = Answer {
            reason: Some(format!("the property holds, but {why}")),
            n: answer.n,
            caveats: std::mem::take(&mut answer.caveats),
            notes: std::mem::take(&mut answer.notes),
            unchecked: std::mem::take(&mut answer.unchecked),
            suspicions: std::mem::take(&mut answer.suspicions),
            ..Answer::open(request)
        };
    }
    if !is_final {
        cx.listener.verdict(answer);
    }
    Ok(())
}

/// The proof with the smaller of two factors: its own, and that of a proof for every n. The latter
/// counts the rounds of fewer processes, and so may need fewer.
fn tightened(proof: Proof, request: &Request, cx: &Context) -> Result<Proof, Stop> {
    let Some(own) = proof.k_factor.filter(|&own| own > 1) else { return Ok(proof) };
    let for_every_n = every_n::factor(request, &cx.limited(BETTER_FACTOR))?;
    Ok(Proof { k_factor: Some(own.min(for_every_n.unwrap_or(own))), ..proof })
}

/// The bare finding, without caveats, notes or a trace.
pub fn decide(request: &Request, answer: &mut Answer, cx: &Context) -> Attempt {
    search(request, answer, &mut Unsettled::default(), cx)
}

/// [`decide`]. If it was asked for the least k and stops without it, `unsettled` says how far it came.
fn search(
    request: &Request,
    answer: &mut Answer,
    unsettled: &mut Unsettled,
    cx: &Context,
) -> Attempt {
    /// Up to this size a token graph is checked as it is.
    const SMALL_GRAPH: usize = 5;
    let Some(n) = request.n else { return every_n::decide(request, answer, cx) };
    match Hubs::new(request).filter(|_| n > SMALL_GRAPH) {
        None => {
            let mut size = Size::of(request, n, &cx.budget)?;
            let finding = every_n::at_one_size(request, &mut size, cx);
            *unsettled = size.unsettled;
            finding
        }
        Some(mut hubs) => {
            let finding = hubs.answer(n, cx);
            answer.basis = (hubs.graphs_checked() > 0)
                .then(|| format!("by {}", count(hubs.graphs_checked(), "reduced graph")));
            finding
        }
    }
}

/// Enters a finding into the answer, and gives the run that goes with it.
fn record(finding: Attempt, request: &Request, answer: &mut Answer) -> Option<Evidence> {
    let (verdict, reason, evidence) = match finding {
        Err(why) => (Verdict::Unknown, Some(why.to_string()), None),
        Ok(Finding::Vacuous(why)) => (Verdict::Vacuous, Some(why), None),
        Ok(Finding::Holds(proof)) => {
            (answer.least_k, answer.k_factor, answer.engine) =
                (proof.least_k, proof.k_factor, Some(proof.engine));
            answer.k_of_b = proof.k_of_b;
            answer.k_of_b_is_exact = proof.k_of_b.map(|_| proof.k_of_b_is_exact);
            (Verdict::Holds, None, proof.witness)
        }
        Ok(Finding::Violated(evidence)) => {
            let sought_least_b =
                request.b.is_none() && request.k.is_some() && evidence.open.is_none();
            (answer.least_b, answer.engine) =
                (evidence.bounds.b.filter(|_| sought_least_b), Some(evidence.engine));
            (Verdict::Violated, evidence.open.clone(), Some(evidence))
        }
    };
    answer.verdict = verdict;
    answer.reason = reason
        .into_iter()
        .chain(answer.reason.take())
        .reduce(|first, second| format!("{first}; {second}"));
    evidence
}

/// The run without the pumps that it does not need to break every k.
fn needed_pumps(run: Run, evidence: &Evidence) -> Run {
    drop_idle_pumps(run, |run| replay::check_plain_pumps(run, evidence.bounds.b).is_ok())
}

/// Writes the run into the answer, after a last replay of just what the trace will claim.
fn attach(
    answer: &mut Answer,
    request: &Request,
    evidence: &Evidence,
    minimal: bool,
    cx: &Context,
) -> Result<(), Stop> {
    let Evidence { run, bounds, measure, .. } = evidence;
    let b = bounds.b.or_else(|| run.least_b());
    let k =
        request.k.or((*measure == Measure::Ticks && request.property.formula.is_prompt())
            .then_some(bounds.k));
    replay::check(run, b, k).map_err(|why| Stop::Bug(format!("a run failed its replay: {why}")))?;
    let mut trace = Trace::within(cx.budget.max_bytes(), run, &request.property, b, k);
    trace.minimal = minimal;
    *if answer.verdict == Verdict::Violated {
        &mut answer.counterexample
    } else {
        &mut answer.witness
    } = Some(trace);
    Ok(())
}

/// Replaces the answer's run by one that is no longer, over all choices of indices.
fn shorten(
    request: &Request,
    answer: &mut Answer,
    evidence: Evidence,
    cx: &Context,
) -> Result<(), Stop> {
    let (time, is_deadlock) =
        (cx.options.minimize, request.property.name == Property::DEADLOCK_FREE);
    if time.is_zero() && !is_deadlock {
        return Ok(());
    }
    let system = &evidence.run.claim.system;
    let choices = match Choices::all(system, request.fairness, &request.property, &cx.budget) {
        Ok(choices) => choices,
        Err(stop) => return stop.unless_bug().map(drop),
    };
    let in_time = cx.within(Some(time));
    if request.wants_nearest {
        let b = request.b.or(answer.least_b);
        let nearest = nearest::counterexample(&choices, &evidence, b, &cx.within(Some(time / 2)))?;
        let trace = |run: Run| {
            Trace::within(
                cx.budget.max_bytes(),
                &run,
                &request.property,
                b.or(run.least_b()),
                request.k,
            )
        };
        answer.nearest = nearest.map(trace);
        if answer.nearest.is_some() && !request.wants_lasso {
            return Ok(());
        }
    }
    let (run, minimal) = match is_deadlock {
        true => shortest::halt(&choices, &evidence, cx),
        false => shortest::lasso(&choices, &evidence, time, &in_time),
    }?;
    attach(
        answer,
        request,
        &Evidence { run: needed_pumps(run, &evidence), ..evidence },
        minimal,
        cx,
    )
}
