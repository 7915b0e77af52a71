//! From a question to its answer: picks the search, then shortens the run and writes it down.

use super::answer::{Answer, Verdict};
use super::choices::Choices;
use super::context::{Attempt, Context, Deaf, Evidence, Finding};
use super::hubs::Hubs;
use super::question::{Options, Posed, Question};
use super::size::Size;
use super::{every_n, shortest};
use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::base::text::count;
use crate::logic::formula::Formula;
use crate::machine::problem::Clock;
use crate::spec::Spec;
use crate::spec::model::{Atom, Fairness, Property};
use crate::trace::file::Trace;
use crate::trace::lasso::Run;
use crate::trace::replay;
use crate::trace::trim::drop_idle_pumps;
use std::time::{Duration, Instant};

/// Answers a question about a spec. An error means that the question does not fit the spec, or that
/// the spec [has a fault](Error::is_fault).
pub fn check(spec: &Spec, question: &Question, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    answer(&question.pose(spec)?, &Context::new(options, &Deaf))
}

/// Asks whether the system with `n` copies can reach a state in which nothing moves. If so, the
/// verdict is [`Verdict::Violated`], and the counterexample is a shortest path there.
pub fn deadlock(spec: &Spec, n: usize, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    answer(&pose_deadlock(spec, n)?, &Context::new(options, &Deaf))
}

pub fn pose_deadlock(spec: &Spec, n: usize) -> Result<Posed, Error> {
    Question::new(Property::DEADLOCK_FREE).n(n).fairness(Fairness::None).pose_built_in(spec)
}

pub fn answer(posed: &Posed, cx: &Context) -> Result<Answer, Error> {
    let began = Instant::now();
    let mut answer = Answer::open(posed);
    let finding = decide(posed, &mut answer, cx);
    if let Err(Stop::Refused(error)) = finding {
        return Err(error);
    }
    let evidence = record(finding, posed, &mut answer);
    let evidence = evidence.map(|evidence| Evidence {
        run: needed_pumps(evidence.run.clone(), &evidence),
        ..evidence
    });
    attach(&mut answer, posed, evidence.as_ref(), false);
    cx.listener.verdict(&answer);
    if let Some(evidence) = evidence
        && let Some((run, minimal)) = shortened(posed, &evidence, cx)
    {
        attach(&mut answer, posed, Some(&Evidence { run, ..evidence }), minimal);
    }
    if answer.verdict == Verdict::Holds {
        let patience = began.elapsed().max(Duration::from_secs(1));
        answer.warnings = absent_triggers(posed, &answer, &cx.within(Some(patience)));
    }
    answer.seconds = began.elapsed().as_micros() as f64 / 1e6;
    Ok(answer)
}

fn decide(posed: &Posed, answer: &mut Answer, cx: &Context) -> Attempt {
    /// Up to this size a token graph is checked as it is, which gives the tightest k factor.
    const SMALL_GRAPH: usize = 5;
    let Some(n) = posed.n else { return every_n::decide(posed, answer, cx) };
    match Hubs::new(posed).filter(|_| n > SMALL_GRAPH) {
        None => Size::of(posed, n, &cx.budget)?.answer(posed.b, posed.k, 1, cx),
        Some(mut hubs) => {
            let finding = hubs.answer(n, cx);
            answer.basis = (hubs.graphs_checked() > 0)
                .then(|| format!("by {}", count(hubs.graphs_checked(), "reduced graph")));
            finding
        }
    }
}

/// Enters a finding into the answer, and gives the run that goes with it.
fn record(finding: Attempt, posed: &Posed, answer: &mut Answer) -> Option<Evidence> {
    let (verdict, reason, evidence) = match finding {
        Err(why) => (Verdict::Unknown, Some(why.to_string()), None),
        Ok(Finding::Vacuous(why)) => (Verdict::Vacuous, Some(why), None),
        Ok(Finding::Holds(proof)) => {
            (answer.least_k, answer.k_factor, answer.engine) =
                (proof.least_k, proof.k_factor, Some(proof.engine));
            (Verdict::Holds, None, proof.witness)
        }
        Ok(Finding::Violated(evidence)) => {
            let sought_least_b = posed.b.is_none() && posed.k.is_some() && evidence.open.is_none();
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

fn needed_pumps(run: Run, evidence: &Evidence) -> Run {
    drop_idle_pumps(run, |run| replay::check_plain_pumps(run, evidence.bounds.b).is_ok())
}

/// Writes the run into the answer, after a last replay of just what the trace will claim.
fn attach(answer: &mut Answer, posed: &Posed, evidence: Option<&Evidence>, minimal: bool) {
    let Some(Evidence { run, bounds, clock, .. }) = evidence else { return };
    let b = bounds.b.or_else(|| run.least_b());
    let k = posed
        .k
        .or((*clock == Clock::Steps && posed.property.formula.is_prompt()).then_some(bounds.k));
    if let Err(why) = replay::check(run, b, k) {
        *answer = Answer {
            reason: Some(format!(
                "internal error, please report it: a run failed its replay: {why}"
            )),
            ..Answer::open(posed)
        };
        return;
    }
    let mut trace = Trace::of(run, &posed.property.name, &posed.property.indices, b, k);
    trace.minimal = minimal;
    *if answer.verdict == Verdict::Violated {
        &mut answer.counterexample
    } else {
        &mut answer.witness
    } = Some(trace);
}

/// A run that is no longer, and whether it is proved shortest over all choices of indices.
fn shortened(posed: &Posed, evidence: &Evidence, cx: &Context) -> Option<(Run, bool)> {
    let (time, is_deadlock) = (cx.options.minimize, posed.property.name == Property::DEADLOCK_FREE);
    if time.is_zero() && !is_deadlock {
        return None;
    }
    let choices =
        Choices::all(&evidence.run.claim.system, posed.fairness, &posed.property, &cx.budget)
            .ok()?;
    let (run, proved) = match is_deadlock {
        true => shortest::halt(&choices, evidence, cx),
        false => shortest::lasso(&choices, evidence, time, cx),
    };
    Some((needed_pumps(run, evidence), proved))
}

/// A warning for each `G (p -> …)` whose p occurs on no run that counts.
fn absent_triggers(posed: &Posed, answer: &Answer, cx: &Context) -> Vec<String> {
    let (property, triggers) = (&posed.property, posed.property.formula.triggers());
    let is_absent = |trigger: &&Formula<Atom>| {
        let never = Property { formula: (*trigger).clone().never(), ..property.clone() };
        let posed = Posed { property: never, n: answer.n, k: None, ..posed.clone() };
        matches!(decide(&posed, &mut Answer::open(&posed), cx), Ok(Finding::Holds(_)))
    };
    let which = if triggers.len() == 1 {
        "holds only because its"
    } else {
        "holds in part only because the"
    };
    let warn = |trigger: &Formula<Atom>| {
        let shown = trigger.show(&|atom| posed.model.atom_name(&property.indices, atom));
        format!(
            "`{}` {which} trigger `{shown}` occurs on no fair run: that response is vacuously true",
            property.name
        )
    };
    triggers
        .iter()
        .copied()
        .take_while(|_| cx.budget.check().is_ok())
        .filter(is_absent)
        .map(warn)
        .collect()
}
