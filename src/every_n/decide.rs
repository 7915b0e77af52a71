//! The parameterized question: by the sizes up to a cutoff where one applies, and else by
//! abstraction or induction.

use super::counting::Counter;
use super::hubs::Hubs;
use super::prover::{Method, Prover};
use super::sizes::{Sizes, at_size};
use super::{induction, no_cutoff};
use crate::abstraction::counting::{Setting, scope};
use crate::base::budget::{Stop, Work};
use crate::base::limits;
use crate::every_n::cutoff::{self, Class, Cutoff};
use crate::query::answer::Answer;
use crate::query::context::{Attempt, Context, Finding, Proof};
use crate::query::question::Request;
use crate::spec::expr::{Expr, ExprKind};
use crate::spec::model::Fairness;

fn cutoff_for(request: &Request, cx: &Context) -> (Cutoff, String) {
    match cx.options.cutoffs {
        true => cutoff::cutoff(&request.model, &request.property, request.fairness),
        false => (Cutoff::None, "cutoffs are switched off".to_owned()),
    }
}

/// Fills in the parts of `answer` that speak of sizes.
pub fn decide(request: &Request, answer: &mut Answer, cx: &Context) -> Attempt {
    match without_certificate(request, answer, cx)? {
        Finding::Holds(proof) if cx.options.certificate && answer.certificate.is_none() => {
            certified(request, proof, answer, cx)
        }
        finding => Ok(finding),
    }
}

/// Another method has given the `proof`, and only one by induction can be written out.
fn certified(request: &Request, proof: Proof, answer: &mut Answer, cx: &Context) -> Attempt {
    let mut prover = Prover::new(Method::Induction, request, cx);
    let proved = match answer.n {
        None => prover.attempt(&Sizes::default(), &cx.limited(induction::WORK))?,
        Some(_) => None,
    };
    let Some(proved) = proved else {
        let basis = answer.basis.as_ref().map(|basis| format!(" ({basis})")).unwrap_or_default();
        let why = prover.hindrance().unwrap_or("it does not apply to this question".to_owned());
        *answer = Answer::open(request);
        return Err(Stop::GaveUp(format!(
            "the property holds{basis}, but a certificate needs a proof by induction; {why}"
        )));
    };
    prover.findings.enter(request, answer);
    answer.basis = Some(proved.basis);
    Ok(Finding::Holds(Proof { engine: proved.proof.engine, ..proof }))
}

fn without_certificate(request: &Request, answer: &mut Answer, cx: &Context) -> Attempt {
    let finding = by_some_method(request, answer, cx)?;
    if answer.n.is_none() && !matches!(finding, Finding::Violated(_)) {
        check_constants(request, cx)?;
    }
    Ok(finding)
}

/// No method looks at a constant that nothing uses, and yet a size at which it has no value is refused.
fn check_constants(request: &Request, cx: &Context) -> Result<(), Stop> {
    const WORK_PER_PART: Work = 100;
    let model = &request.model;
    let parts = || model.constants.iter().flat_map(|constant| constant.value.walk());
    let is_on_n = |part: &Expr| {
        matches!(part.kind, ExprKind::Size | ExprKind::Successor(_) | ExprKind::Predecessor(_))
    };
    if parts().any(is_on_n) {
        for n in model.least_size(&request.property)..=limits::COPIES {
            cx.budget.spend(WORK_PER_PART * parts().count() as Work)?;
            model.values_at(n).constants()?;
        }
    }
    Ok(())
}

fn by_some_method(request: &Request, answer: &mut Answer, cx: &Context) -> Attempt {
    let (model, start) = (&request.model, request.model.least_size(&request.property));
    let ((cutoff, why), class) = (cutoff_for(request, cx), Class::of(model));
    let (Cutoff::At(size) | Cutoff::Open(size) | Cutoff::Fixed(size)) = cutoff else {
        return no_cutoff::decide(request, &why, start, answer, cx);
    };
    if request.b.is_some() || request.k.is_some() {
        // A cutoff transfers no particular b or k.
        answer.n = Some(size);
        answer.reason = Some(format!(
            "n = {size} is the cutoff system; with b or k given, the answer is about this n alone"
        ));
        return at_size(request, size, 1, cx);
    }
    answer.cutoff = Some(size);
    answer.basis = Some(format!("{}, cutoff {size}", class.name()));
    if let Some(mut hubs) = Hubs::new(request) {
        return Sizes::scan(cutoff::token_sizes(model, &request.property), false, cx, |n, _| {
            hubs.answer(n, cx)
        })
        .with_cutoff(answer);
    }
    // In a disjunctive system a new copy can follow an old one, so whatever run there is, there is
    // at every larger size too.
    let scan = |request: &Request| {
        Sizes::scan(start..=size, class == Class::Disjunctive, cx, |n, factor| {
            at_size(request, n, factor, cx)
        })
    };
    if cutoff == Cutoff::At(size) {
        return scan(request).with_cutoff(answer);
    }
    // A globally fair run is locally fair, so a proof under local fairness is one here.
    if let local @ (Ok(Finding::Holds(_) | Finding::Vacuous(_)) | Err(Stop::Bug(_))) =
        scan(&Request { fairness: Fairness::Local, ..request.clone() }).with_cutoff(answer)
    {
        answer.basis =
            Some(format!("disjunctive, proved under local fairness at its cutoff {size}"));
        return local;
    }
    (answer.cutoff, answer.basis) = (None, None);
    let open = "no cutoff is known for Fp in a disjunctive system under global fairness, and the property is not proved under local fairness";
    no_cutoff::decide(request, open, size, answer, cx)
}

/// A factor that serves every n, if one is proved within the budget.
pub fn factor(request: &Request, cx: &Context) -> Result<Option<u32>, Stop> {
    let request = &Request { n: None, minds_faults: false, ..request.clone() };
    let proof = match cutoff_for(request, cx).0 {
        Cutoff::Fixed(_) => Ok(None),
        Cutoff::At(_) | Cutoff::Open(_) => {
            without_certificate(request, &mut Answer::open(request), cx).map(
                |finding| match finding {
                    Finding::Holds(proof) => Some(proof),
                    Finding::Violated(_) | Finding::Vacuous(_) => None,
                },
            )
        }
        Cutoff::None if scope::obstacle(&request.model, &request.property).is_some() => Ok(None),
        Cutoff::None => {
            let least_n = request.model.least_size(&request.property);
            Counter { request, cap: Setting::LEAST_CAP, least_n }.prove(cx)
        }
    };
    Ok(proof.or_else(|stop| stop.unless_bug().map(|_| None))?.and_then(|proof| proof.k_factor))
}
