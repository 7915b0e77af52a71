//! From a question to its answer: picks the search, then shortens the run and writes it down.

use super::answer::{Answer, Verdict};
use super::context::{Attempt, Context, Deaf, Evidence, Finding};
use super::every_n;
use super::hubs::Hubs;
use super::question::{Options, Posed, Question};
use super::size::Size;
use crate::base::error::Error;
use crate::base::text::count;
use crate::encode::problem::{Clock, Problem};
use crate::engine::graph::shortest::nearest_cycle;
use crate::engine::member::Setup;
use crate::engine::shorten::Shortening;
use crate::logic::formula::Formula;
use crate::spec::Spec;
use crate::spec::model::{Atom, Fairness, Property};
use crate::system::Mover;
use crate::system::claim::{Claim, bindings};
use crate::trace::file::Trace;
use crate::trace::lasso::Run;
use crate::trace::replay;
use crate::trace::trim::drop_idle_pumps;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Answers a question about a spec. An error means that the question does not fit the spec.
pub fn check(spec: &Spec, question: &Question, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    Ok(answer(&question.pose(spec)?, &Context::new(options, &Deaf)))
}

/// Asks whether the system with `n` copies can reach a state in which nothing moves. If so, the
/// verdict is [`Verdict::Violated`], and the counterexample is a shortest path there.
pub fn deadlock(spec: &Spec, n: usize, options: &Options) -> Result<Answer, Error> {
    options.solver.check_built_in()?;
    Ok(answer(&pose_deadlock(spec, n)?, &Context::new(options, &Deaf)))
}

pub fn pose_deadlock(spec: &Spec, n: usize) -> Result<Posed, Error> {
    Question::new(Property::DEADLOCK_FREE)
        .n(n)
        .fairness(Fairness::None)
        .pose_for(spec, Property::deadlock_free())
}

pub fn answer(posed: &Posed, cx: &Context) -> Answer {
    let began = Instant::now();
    let mut answer = Answer::open(posed);
    let finding = decide(posed, &mut answer, cx);
    let evidence = record(finding, posed, &mut answer);
    let evidence = evidence.map(|evidence| Evidence {
        run: needed_pumps(evidence.run.clone(), &evidence),
        ..evidence
    });
    attach(&mut answer, posed, evidence.as_ref(), false);
    cx.listener.verdict(&answer);
    if let Some(evidence) = evidence
        && let Some((run, minimal)) = shortest(posed, &evidence, cx)
    {
        attach(&mut answer, posed, Some(&Evidence { run, ..evidence }), minimal);
    }
    if answer.verdict == Verdict::Holds {
        let patience = began.elapsed().max(Duration::from_secs(1));
        answer.warnings = absent_triggers(posed, &answer, &cx.within(Some(patience)));
    }
    answer.seconds = began.elapsed().as_micros() as f64 / 1e6;
    answer
}

fn decide(posed: &Posed, answer: &mut Answer, cx: &Context) -> Attempt {
    /// Up to this size a token graph is checked as it is, which gives the tightest k factor.
    const SMALL_GRAPH: usize = 5;
    let Some(n) = posed.n else { return every_n::decide(posed, answer, cx) };
    match Hubs::new(posed).filter(|_| n > SMALL_GRAPH) {
        None => Size::of(posed, n)?.answer(posed.b, posed.k, 1, cx),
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
        Err(why) => (Verdict::Unknown, Some(why), None),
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
fn shortest(posed: &Posed, evidence: &Evidence, cx: &Context) -> Option<(Run, bool)> {
    let (system, is_deadlock) =
        (&evidence.run.claim.system, posed.property.name == Property::DEADLOCK_FREE);
    let mut setups = bindings(system, &posed.property)
        .map(|named| {
            let claim = Claim::new(system, posed.fairness, &posed.property.formula, named);
            Setup {
                problem: Arc::new(Problem::new(Arc::new(claim), evidence.clock)),
                solver: cx.options.solver,
            }
        })
        .peekable();
    if is_deadlock
        && cx.options.engine.methods().is_some()
        && let Ok(Some(mut lasso)) =
            nearest_cycle(&setups.peek()?.problem, evidence.bounds, &cx.budget)
    {
        lasso.loop_start = lasso.steps.iter().position(|step| step.mover == Mover::Nobody)?;
        lasso.steps.truncate(lasso.loop_start + 1);
        return Some((evidence.run.with(lasso), true));
    }
    let time = cx.options.minimize;
    if time.is_zero() {
        return None;
    }
    cx.listener.status(&format!("shortening a run of {}", count(evidence.run.lasso.len(), "step")));
    let (run, proved) = Shortening {
        bounds: evidence.bounds,
        methods: cx.options.engine.methods(),
        patience: time / 8,
        budget: cx.budget.within(Some(time)),
    }
    .run(evidence.run.clone(), setups);
    // The encoding of pumps is sufficient for breaking every k, but not necessary.
    Some((needed_pumps(run, evidence), proved && evidence.clock != Clock::Pumps))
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
