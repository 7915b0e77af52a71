//! The parameterized question: by the sizes up to a cutoff where one applies, and else by counting.

use super::counting::Counter;
use super::hubs::Hubs;
use super::no_cutoff;
use super::sizes::{Sizes, at_size};
use crate::abstraction::counting::{Setting, scope};
use crate::every_n::cutoff::{self, Class, Cutoff};
use crate::query::answer::Answer;
use crate::query::context::{Attempt, Context, Finding};
use crate::query::question::Posed;
use crate::spec::model::Fairness;

fn cutoff_for(posed: &Posed, cx: &Context) -> (Cutoff, String) {
    match cx.options.cutoffs {
        true => cutoff::cutoff(&posed.model, &posed.property, posed.fairness),
        false => (Cutoff::None, "cutoffs are switched off".to_owned()),
    }
}

/// Fills in the parts of `answer` that speak of sizes.
pub fn decide(posed: &Posed, answer: &mut Answer, cx: &Context) -> Attempt {
    let (model, start) = (&posed.model, posed.model.least_size(&posed.property));
    let ((cutoff, why), class) = (cutoff_for(posed, cx), Class::of(model));
    let (Cutoff::At(size) | Cutoff::Open(size) | Cutoff::Fixed(size)) = cutoff else {
        return no_cutoff::decide(posed, &why, start, answer, cx);
    };
    if posed.b.is_some() || posed.k.is_some() {
        // A cutoff transfers no particular b or k.
        answer.n = Some(size);
        answer.reason = Some(format!(
            "n = {size} is the cutoff system; with b or k given, the answer is about this n alone"
        ));
        return at_size(posed, size, 1, cx);
    }
    answer.cutoff = Some(size);
    answer.basis = Some(format!("{}, cutoff {size}", class.name()));
    if let Some(mut hubs) = Hubs::new(posed) {
        return Sizes::scan(cutoff::token_sizes(model, &posed.property), false, cx, |n, _| {
            hubs.answer(n, cx)
        })
        .with_cutoff(answer);
    }
    // In a disjunctive system a new copy can follow an old one, so whatever run there is, there is
    // at every larger size too.
    let scan = |posed: &Posed| {
        Sizes::scan(start..=size, class == Class::Disjunctive, cx, |n, factor| {
            at_size(posed, n, factor, cx)
        })
    };
    if cutoff == Cutoff::At(size) {
        return scan(posed).with_cutoff(answer);
    }
    // A globally fair run is locally fair, so a proof under local fairness is one here.
    if let local @ Ok(Finding::Holds(_) | Finding::Vacuous(_)) =
        scan(&Posed { fairness: Fairness::Local, ..posed.clone() }).with_cutoff(answer)
    {
        answer.basis =
            Some(format!("disjunctive, proved under local fairness at its cutoff {size}"));
        return local;
    }
    (answer.cutoff, answer.basis) = (None, None);
    let open = "no cutoff is known for Fp in a disjunctive system under global fairness, and the property is not proved under local fairness";
    no_cutoff::decide(posed, open, size, answer, cx)
}

/// A factor that serves every n, if one is proved in time.
pub fn factor(posed: &Posed, cx: &Context) -> Option<u32> {
    let posed = &Posed { n: None, minds_faults: false, ..posed.clone() };
    let proof = match cutoff_for(posed, cx).0 {
        Cutoff::Fixed(_) => None,
        Cutoff::At(_) | Cutoff::Open(_) => match decide(posed, &mut Answer::open(posed), cx) {
            Ok(Finding::Holds(proof)) => Some(proof),
            _ => None,
        },
        Cutoff::None if scope::obstacle(&posed.model, &posed.property).is_some() => None,
        Cutoff::None => Counter {
            posed,
            cap: Setting::LEAST_CAP,
            least_n: posed.model.least_size(&posed.property),
        }
        .prove(cx)
        .ok()?,
    };
    proof?.k_factor
}
