//! Z3 and cvc5 confirm the certificates.

use super::{by_induction, parse, shipped};
use crate::spec::model::Fairness;
use std::io::Write;
use std::process::Command;

const SOLVERS: [&[&str]; 2] = [&["z3"], &["cvc5", "--incremental"]];

fn certificate(text: &str, property: &str, fairness: Fairness) -> String {
    let answer = by_induction(&parse(text), property, fairness, 1.0).unwrap();
    answer.certificate.unwrap_or_else(|| panic!("{property}: {:?}\n{text}", answer.reason))
}

/// All that a solver prints for a script.
fn run(solver: &[&str], script: &str) -> String {
    let mut file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let output = Command::new(solver[0]).args(&solver[1..]).arg(file.path()).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", solver[0]));
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn confirm(script: &str, about: &str) {
    let obligations = script.lines().filter(|&line| line == "(check-sat)").count();
    assert!(obligations > 0, "{about}");
    for solver in SOLVERS {
        assert_eq!(run(solver, script), "unsat\n".repeat(obligations), "{solver:?} on {about}");
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn both_solvers_confirm_the_proofs_of_the_shipped_specs() {
    // In a lock, `served` has the goals of `overtaken`, so one lock stands for the others there.
    let proofs: &[(&str, &[&str])] = &[
        ("arbiter", &["safe_audit"]),
        ("barrier", &["in_step", "released"]),
        ("batch_lock", &["exclusive", "served", "overtaken"]),
        ("burns", &["exclusive"]),
        ("bus_arbiter", &["exclusive"]),
        ("eisenberg_mcguire", &["exclusive"]),
        ("filter_lock", &["exclusive"]),
        ("german", &["coherent"]),
        ("knuth_lock", &["exclusive"]),
        ("lamport_fast", &["exclusive"]),
        ("matrix_arbiter", &["exclusive", "total"]),
        ("mcs_lock", &["exclusive", "overtaken"]),
        ("mesi", &["coherent"]),
        ("msi_cache", &["coherent"]),
        ("philosophers", &["exclusive"]),
        ("readers_writers", &["exclusive"]),
        ("ring_election", &["unique"]),
        ("round_robin", &["exclusive"]),
        ("semaphore", &["at_most_two"]),
        ("szymanski", &["exclusive", "overtaken"]),
        ("test_and_set", &["exclusive", "progress"]),
        ("ticket_lock", &["exclusive", "overtaken"]),
        ("treiber", &["unshared"]),
        ("two_phase_commit", &["agree"]),
    ];
    for (name, properties) in proofs {
        for property in *properties {
            let text = shipped(name);
            let script = certificate(&text, property, parse(&text).model.fairness);
            confirm(&script, &format!("{property} of {name}"));
        }
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_certificate_fails_without_any_one_of_its_lemmas() {
    let script = certificate(&shipped("batch_lock"), "overtaken", Fairness::Weak);
    let lemmas = script.lines().filter(|line| line.starts_with("; Lemma ") && line.contains(':'));
    let lemmas = lemmas.count();
    assert!(lemmas >= 5, "{script}");
    for lemma in 1..=lemmas {
        let starts = ["(lemma{} ", "lemma{})", "lemma{}.all)"];
        let starts =
            starts.map(|start| format!("(assert {}", start.replace("{}", &lemma.to_string())));
        let kept =
            script.lines().filter(|line| !starts.iter().any(|start| line.starts_with(start)));
        let without: String = kept.flat_map(|line| [line, "\n"]).collect();
        for solver in SOLVERS {
            let output = run(solver, &without);
            assert!(output.lines().any(|line| line == "sat"), "{solver:?} without lemma {lemma}");
        }
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn any_name_of_a_spec_can_stand_in_a_certificate() {
    let text = "var größe: -1..0 = -1  var grüße: copy = nobody  var ite: bool = false
        process P { var n0: bool = false  initial α  α -> α for j when grüße == nobody do grüße := j }
        process and[n] {
          var n0: bool = false  var P: {x0, p0} = x0
          initial idle
          idle -> crit when grüße == self do größe := 0, P := p0
          crit -> idle do grüße := nobody, größe := -1
        }
        property p: G (count {crit} <= 1 & (größe == 0 -> some {crit}))";
    confirm(&certificate(text, "p", Fairness::Weak), "odd names");
}

#[test]
fn a_certificate_has_no_quantifier_and_names_the_lines_of_the_spec() {
    let text = shipped("batch_lock");
    let script = certificate(&text, "exclusive", Fairness::Weak);
    let line = 1 + text.lines().position(|line| line.contains("room -> crit")).unwrap();
    assert!(script.contains(&format!("; Line {line}: `room -> crit` of Thread.")), "{script}");
    assert!(!script.contains("(forall") && !script.contains("(exists"), "{script}");
}
