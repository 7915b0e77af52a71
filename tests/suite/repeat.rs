//! Answers do not depend on the machine or its load.

use crate::support::{Workspace, root};
use serde_json::Value;

fn fault(name: &str) -> String {
    root().join("tests/data/faults").join(name).display().to_string()
}

fn result(command: &str, code: i32) -> Value {
    Workspace::new().run(&format!("{command} --format json")).expect(code).json()["results"][0]
        .take()
}

/// Sums of the counts of many classes once overflowed.
#[test]
fn a_large_sum_of_n_is_not_proved_away() {
    let answer = result(&format!("promptmc check {}", fault("count_overflow.pmc")), 1);
    assert_eq!(answer["counterexample"]["n"], 3);
}

#[test]
fn no_arithmetic_on_n_is_proved_away() {
    let workspace = Workspace::new();
    for guard in
        ["n * n * n >= 27", "n * 1000000 * 1000 > 2500000000", "0 - n * n * n * n < 0 - 80"]
    {
        workspace.write(
            "spec.pmc",
            format!(
                "process P[n] {{ var v: 0..62 = 0  initial a  a -> a  a -> bad when {guard} }}
                 fairness weak  property p: forall i. G !bad[i]"
            ),
        );
        workspace.run("promptmc check spec.pmc").expect(1).says("violated at n = 3");
    }
}

#[test]
fn a_count_up_to_a_constant_is_proved() {
    for defined in ["", "-D K=12"] {
        let answer = result(&format!("promptmc check {} {defined}", fault("permits.pmc")), 0);
        assert_eq!(answer["n"], Value::Null);
    }
}

#[test]
#[ignore = "long"]
fn a_trigger_that_never_occurs_is_noticed_at_a_large_size() {
    let answer = result(&format!("promptmc check {} -n 30 -b 200", fault("lost_trigger.pmc")), 0);
    assert!(
        answer["caveats"].as_array().unwrap().iter().any(|x| x["kind"] == "trigger"),
        "{answer}"
    );
}

#[test]
fn a_fault_says_that_the_search_for_a_violation_is_open() {
    let command = format!("promptmc check {} -n 1", fault("fault_hides_violation.pmc"));
    Workspace::new().run(&command).expect(1);
    Workspace::new()
        .run(&format!("{command} --engine bmc --max-depth 20"))
        .expect(2)
        .says("the property may be violated too");
}

#[test]
fn stats_name_each_method_and_why_it_stopped() {
    let command = "promptmc check specs/mcs_lock.pmc -p exclusive -n 3 --stats --engine";
    let workspace = Workspace::new();
    for (engine, methods) in [("graph", ["reachability"; 2]), ("pdr", ["pdr", "backward"])] {
        let output = workspace.run(&format!("{command} {engine}")).expect(0);
        let row = output
            .err
            .lines()
            .find(|line| methods.iter().any(|x| line.contains(x)) && line.contains("proved"));
        assert!(row.is_some() && !output.out.contains("proved"), "{output:#?}");
    }
}

/// What the contract promises to repeat, for each property of a spec.
#[cfg(target_os = "linux")]
fn promised(command: &str) -> Vec<Value> {
    let output = Workspace::new().run(&format!("{command} --minimize 0 --format json"));
    let mut results = output.json()["results"].as_array().unwrap().clone();
    for result in results.iter_mut().map(|result| result.as_object_mut().unwrap()) {
        result
            .retain(|key, _| !["engine", "seconds", "counterexample", "witness"].contains(&&**key));
    }
    results.push(output.code.into());
    results
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long, and needs taskset"]
fn exhaustive_the_shipped_specs_get_the_same_answers_on_one_core() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.split_once("Cpus_allowed_list:").unwrap().1.trim_start();
    let core: String = allowed.chars().take_while(char::is_ascii_digit).collect();
    for entry in std::fs::read_dir(root().join("specs")).unwrap() {
        let path = entry.unwrap().path();
        let has_no_variables = !std::fs::read_to_string(&path).unwrap().contains("var ");
        // Without a size, a spec with variables may take all the work that the limits allow.
        let size = if has_no_variables || !is_parameterized(&path) { "" } else { "-n 2" };
        let command = format!("promptmc check {} {size}", path.display());
        assert_eq!(
            promised(&format!("taskset -c {core} {command}")),
            promised(&command),
            "{command}"
        );
    }
}

#[cfg(target_os = "linux")]
fn is_parameterized(path: &std::path::Path) -> bool {
    Workspace::new().run(&format!("promptmc info {} -n 2", path.display())).code == 0
}

#[test]
fn an_unknown_names_the_limit_on_work_and_its_flag() {
    let command = format!("promptmc check {} --effort", fault("permits.pmc"));
    Workspace::new().run(&format!("{command} 0.001")).expect(3).says("which --effort raises");
    Workspace::new().run(&format!("{command} 0")).expect(2).says("above 0");
}
