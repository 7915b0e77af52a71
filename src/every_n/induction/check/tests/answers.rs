//! Answers for every n, with lemmas from the learner, against bugs that its samples cannot show.

use super::{by_induction, options, parse, random, shipped};
use crate::spec::model::Fairness;
use crate::{Question, Verdict};
use fastrand::Rng;

#[test]
fn no_shipped_lock_is_proved_with_a_bug_that_needs_many_copies() {
    for (name, property, right, wrong) in [
        ("batch_lock", "exclusive", "room -> crit when", "room -> crit when self == 30 |"),
        ("batch_lock", "overtaken", "when open", "when open | n > 30"),
        ("batch_lock", "overtaken", "when open", "when open & self != 30"),
        ("batch_lock", "overtaken", "idle -> idle", "idle -> idle  room -> room when n == 30"),
        ("batch_lock", "overtaken", "idle -> idle", "idle -> idle  room -> hall when n == 30"),
        ("burns", "exclusive", "j > self & up[j]", "j > self & j < 30 & up[j]"),
        ("szymanski", "exclusive", "j < self ->", "j < self & j != 30 ->"),
    ] {
        let holds = |text: &str| {
            let answer = by_induction(&parse(text), property, Fairness::Weak, 0.05);
            answer.is_some_and(|answer| answer.verdict == Verdict::Holds)
        };
        let text = shipped(name);
        assert!(text.contains(right) && holds(&text), "{name} {property}");
        assert!(!holds(&text.replace(right, wrong)), "{name} {property}: {wrong}");
    }
}

#[test]
#[ignore = "takes some seconds"]
fn random_proofs_agree_with_exact_search_above_the_sizes_sampled() {
    let (mut rng, mut proofs, mut bounds, mut bugs) = (Rng::with_seed(15), 0, 0, 0);
    for _ in 0..60 {
        let text = random::changed_lock(&mut rng);
        let spec = parse(&text);
        let exact =
            crate::check(&spec, &Question::new("p").n(6).fairness(Fairness::Weak), &options());
        let exact = exact.ok().filter(|exact| exact.verdict != Verdict::Violated);
        bugs += usize::from(exact.is_none());
        let answer = by_induction(&spec, "p", Fairness::Weak, 0.01);
        let Some(answer) = answer.filter(|answer| answer.verdict == Verdict::Holds) else {
            continue;
        };
        let exact = exact.unwrap_or_else(|| panic!("proved, but wrong at n = 6:\n{text}"));
        assert!(answer.certificate.is_some() && exact.verdict == Verdict::Holds, "{text}");
        if let Some(law) = answer.k_of_n {
            assert!(exact.least_k.is_some() && exact.least_k <= law.at(6), "{text}");
            bounds += 1;
        }
        proofs += 1;
    }
    assert!(proofs >= 20 && bounds >= 1 && bugs >= 15, "{proofs} {bounds} {bugs}");
}
