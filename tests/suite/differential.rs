//! Each engine by itself against the reference checker, on seeded random questions.
//!
//! `scripts/differential.sh` runs the same comparisons on many more seeds.

use crate::reference::fairness::has_bound;
use crate::reference::pieces::Shape;
use crate::reference::random::{self, Class, pick};
use crate::reference::random_variables;
use crate::reference::syntax::Protocol;
use crate::reference::system::System;
use crate::support::options;
use crate::tally::Tally;
use crate::trial::Trial;
use fastrand::Rng;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Unconditional, Weak};
use promptmc::Verdict::{Unknown, Violated};
use promptmc::{Depth, Engine, SatSolver};

const SOLVERS: &[SatSolver] = if cfg!(feature = "cadical") {
    &[SatSolver::Varisat, SatSolver::Cadical, SatSolver::Auto]
} else {
    &[SatSolver::Varisat, SatSolver::Auto]
};

/// A protocol, a mode and a size, and the name under which a decided question about them is counted.
type Draw = (Protocol, Fairness, usize, String);

fn mode(random: &mut Rng, protocol: &Protocol) -> Fairness {
    let modes = [
        Global,
        Global,
        Local,
        Local,
        BoundedWeak,
        BoundedWeak,
        BoundedWeak,
        Weak,
        Unconditional,
        Fairness::None,
        Strong,
    ];
    pick(random, &modes[..modes.len() - usize::from(protocol.topology.is_some())])
}

/// In the paper's language, at a size that the reference can handle.
fn plain(random: &mut Rng, roomy: bool) -> Draw {
    let class = pick(
        random,
        &[Class::Conjunctive, Class::Disjunctive, Class::Mixed, Class::Token, Class::Graph(3)],
    );
    let protocol = random::protocol(random, class);
    let fairness = mode(random, &protocol);
    // The abstractions that cap their counts need more copies before they come into play.
    let is_cheap = !matches!(fairness, Global | BoundedWeak) && protocol.topology.is_none();
    let most = if roomy && is_cheap && random.u8(..4) == 0 {
        6
    } else {
        3 + usize::from(roomy && random.bool())
    };
    let n = if class == Class::Graph(3) { 3 } else { random.usize(most - 2..=most) };
    let n = n.max(protocol.least_n());
    (protocol, fairness, n, format!("{class:?}"))
}

/// With variables, and with few enough states for the reference.
fn with_variables(random: &mut Rng, roomy: bool) -> Draw {
    let shape = pick(random, &Shape::ALL);
    loop {
        let protocol = random_variables::protocol(random, shape);
        // Such guards often block a process for too long, which leaves the paper's modes no run.
        let fairness = if random.u8(..4) == 0 { BoundedWeak } else { mode(random, &protocol) };
        let n = pick(random, &[1, 2, 2, 3, 3, 3 + usize::from(roomy)]).max(protocol.least_n());
        let n = if shape == Shape::Singles { 0 } else { n };
        if System::explore(&protocol, fairness, n, if roomy { 5_000 } else { 2_000 }).is_some() {
            return (protocol, fairness, n, format!("{shape:?}"));
        }
    }
}

/// A response, under a mode in which every cycle that keeps b is fair.
fn response(random: &mut Rng, roomy: bool) -> Draw {
    loop {
        let draw = if random.bool() { plain(random, roomy) } else { with_variables(random, roomy) };
        let text = draw.0.to_string();
        let formula = &text[text.find("property").unwrap()..];
        let is_plain = formula.matches("Fp").count() == 1
            && ![" U ", " R ", " W ", "F ", "F("].iter().any(|x| formula.contains(x));
        if is_plain && matches!(draw.1, Global | BoundedWeak | Fairness::None) {
            return draw;
        }
    }
}

/// Asks any row of the question table. `required` is what must have been compared, in percent.
fn compare(
    engine: Engine,
    draw: fn(&mut Rng, bool) -> Draw,
    usual_seeds: u64,
    required: &[(&str, f64)],
) {
    let uses_sat = matches!(engine, Engine::Bmc | Engine::Kind | Engine::Pdr);
    let is_complete = matches!(engine, Engine::Auto | Engine::Pdr | Engine::Graph);
    let mut tally = Tally::new(usual_seeds);
    for seed in tally.seeds() {
        // Each engine gets questions of its own.
        let random = &mut Rng::with_seed(seed + ((engine as u64) << 32));
        let (protocol, fairness, n, kind) = draw(random, !uses_sat);
        let mut trial = Trial::new(seed, protocol, fairness);
        trial.n = Some(n);
        trial.b =
            (has_bound(fairness) && random.u8(..3) > 0).then(|| random.u32(..n.min(3) as u32 + 4));
        trial.k = random.bool().then(|| random.u32(..7));
        let mut options = options(
            engine,
            SOLVERS[seed as usize % SOLVERS.len()],
            n <= 3 && (uses_sat || seed % 8 < 2),
        );
        options.max_depth = matches!(engine, Engine::Bmc | Engine::Kind).then_some(Depth(12));
        match trial.try_ask(&options) {
            Ok(answer) if answer.verdict == Unknown => {
                assert!(!is_complete, "{answer:?}");
                tally.note(Unknown);
            }
            Ok(answer) => {
                trial.assert_right(&answer, &mut tally);
                tally.note(kind);
                tally.note(format!("by {}", answer.engine.unwrap_or("nothing")));
                if answer.verdict == Violated && !answer.counterexample.unwrap().pumps.is_empty() {
                    tally.note("pumped");
                }
            }
            Err(fault) => {
                trial.assert_fault(&fault, is_complete);
                tally.note("fault");
            }
        }
    }
    tally.require(&format!("{engine:?}"), required);
}

/// What a complete engine is compared on.
const EVERY_ROW: &[(&str, f64)] = &[
    ("decided", 75.0),
    ("holds", 15.0),
    ("violated", 20.0),
    ("vacuous", 5.0),
    ("factors", 1.0),
    ("least k", 2.0),
    ("least b", 1.0),
    ("shortest", 2.0),
];

#[test]
fn auto_agrees_with_the_reference() {
    compare(Engine::Auto, plain, 400, EVERY_ROW);
}

#[test]
fn the_graph_search_agrees_with_the_reference() {
    compare(Engine::Graph, plain, 400, EVERY_ROW);
}

#[test]
fn the_abstractions_agree_with_the_reference() {
    compare(Engine::Abstraction, plain, 300, &[("decided", 50.0), ("holds", 12.0)]);
}

#[test]
fn simulation_agrees_with_the_reference() {
    compare(Engine::Simulation, plain, 150, &[("violated", 20.0)]);
}

#[test]
fn bmc_agrees_with_the_reference() {
    compare(Engine::Bmc, plain, 200, &[("violated", 18.0), ("shortest", 7.0)]);
}

#[test]
fn k_induction_agrees_with_the_reference() {
    compare(Engine::Kind, plain, 200, &[("decided", 75.0), ("holds", 15.0)]);
}

#[test]
fn pdr_agrees_with_the_reference() {
    compare(Engine::Pdr, plain, 300, EVERY_ROW);
}

fn every_row_and_shape() -> Vec<(&'static str, f64)> {
    let shapes = ["Singles", "Countable", "Symmetric", "Rotating", "Asymmetric", "Token"];
    [EVERY_ROW, &shapes.map(|shape| (shape, 5.0)), &[("fault", 2.0)]].concat()
}

#[test]
fn auto_agrees_with_the_reference_on_variables() {
    compare(Engine::Auto, with_variables, 300, &every_row_and_shape());
}

#[test]
fn the_graph_search_agrees_with_the_reference_on_variables() {
    compare(Engine::Graph, with_variables, 300, &every_row_and_shape());
}

#[test]
fn the_abstractions_agree_with_the_reference_on_variables() {
    compare(Engine::Abstraction, with_variables, 150, &[("violated", 10.0), ("holds", 5.0)]);
}

#[test]
fn simulation_agrees_with_the_reference_on_variables() {
    compare(Engine::Simulation, with_variables, 80, &[("violated", 15.0)]);
}

#[test]
fn bmc_agrees_with_the_reference_on_variables() {
    compare(Engine::Bmc, with_variables, 100, &[("violated", 18.0), ("shortest", 7.0)]);
}

#[test]
fn k_induction_agrees_with_the_reference_on_variables() {
    compare(Engine::Kind, with_variables, 100, &[("decided", 55.0), ("holds", 10.0)]);
}

#[test]
fn pdr_agrees_with_the_reference_on_variables() {
    compare(Engine::Pdr, with_variables, 200, &every_row_and_shape());
}

#[test]
fn the_longest_path_agrees_with_the_reference() {
    compare(
        Engine::Longest,
        response,
        400,
        &[
            ("decided", 85.0),
            ("by longest", 45.0),
            ("factors", 2.0),
            ("least k", 8.0),
            ("violated", 15.0),
        ],
    );
}

#[test]
fn counted_copies_agree_with_the_reference() {
    compare(Engine::Counting, plain, 200, &[("by counting", 10.0)]);
}

#[test]
fn counted_copies_agree_with_the_reference_on_variables() {
    compare(Engine::Counting, with_variables, 200, &[("by counting", 3.0)]);
}
