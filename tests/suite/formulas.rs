//! `check -e`, which takes its property from the command line.

use crate::support::Workspace;

const SPEC: &str = "def busy(i) = crit[i] & 4 / LIMIT > 0
const LIMIT = 1
process P[n] { initial idle  idle -> crit when count {crit} < LIMIT  crit -> idle }
fairness weak
property formula: G false  # with no line break at the end";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("x.pmc", SPEC);
    workspace
}

#[test]
fn a_formula_takes_the_place_of_the_properties() {
    let line = "promptmc check x.pmc -n 2 -e 'forall i, j. G !(busy(i) & busy(j))'";
    let workspace = workspace();
    let report = workspace.run(&format!("{line} --format json")).expect(0).json();
    let results = report["results"].as_array().unwrap();
    assert!(results.len() == 1 && results[0]["property"] == "formula", "{report}");
    let own = workspace.run("promptmc check x.pmc -n 2 --format json").expect(1).json();
    assert_eq!(report["spec"], own["spec"]);
    workspace.run(&format!("{line} -D LIMIT=2 --trace t.json")).expect(1);
    workspace.run("promptmc replay x.pmc t.json").expect(0);
    workspace.run(&format!("{line} -p formula")).expect(2).says("cannot be used with");
}

#[test]
fn a_formula_may_end_with_a_clock() {
    let line = "promptmc check x.pmc -n 2 -e 'forall i. G (crit[i] -> Fp idle[i]) clock moves i'";
    workspace().run(line).expect(0).says("clock moves i): holds; the least k is 1");
}

#[test]
fn an_obstacle_in_the_formula_has_no_line_of_the_file() {
    let line = "promptmc check x.pmc -e 'G F sum {j: crit[j] ? 1 : 0} < n + 1' --effort 0.001";
    let workspace = workspace();
    workspace.write("x.pmc", "process P[n] { initial idle  idle -> crit  crit -> idle }");
    let output = workspace.run(line).says("(in the formula)");
    assert!(!output.out.contains("line "), "{output:?}");
}

#[test]
fn errors_point_into_the_formula() {
    for (formula, flags, message, place) in [
        ("forall i. G !crti[i]", "", "did you mean `crit`?", "-e:1:14"),
        ("forall i.\n G idle[i] crit[i]", "", "found `crit`", "-e:2:12"),
        ("G true &", "", "found the end of the formula", "-e:1:9"),
        ("", "", "found the end of the formula", "-e:1:1"),
        ("G true property q: G false", "", "found `property`", "-e:1:8"),
        ("G true const K = 1", "", "found `const`", "-e:1:8"),
        ("forall i, j. G idle[i]", "", "the index `j` is not used", "-e:1:11"),
        ("G 1 / (n - 2) == 0", "", "this divisor is 0", "-e:1:7"),
        ("forall i. G busy(i)", "-D LIMIT=0", "used here", "x.pmc:1:29"),
    ] {
        let output = workspace().run(&format!("promptmc check x.pmc -n 2 {flags} -e '{formula}'"));
        let output = output.expect(2).says(message).says(place);
        assert!(!output.err.contains("`process`") && output.out.is_empty(), "{output:?}");
    }
}
