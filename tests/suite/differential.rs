//! Each engine by itself against the reference checker, on seeded random questions.
//!
//! A plain `cargo test` asks a few of each kind, and the ignored tests ask hundreds.
//! `scripts/differential.sh` runs those on many more seeds.

use crate::reference::fairness::has_bound;
use crate::reference::pieces::Shape;
use crate::reference::random::{self, Class, pick};
use crate::reference::random_messages::{self, Flavour};
use crate::reference::random_variables;
use crate::reference::syntax::{Clock, Protocol, Topology};
use crate::reference::system::System;
use crate::support::{brief, options};
use crate::tally::Tally;
use crate::trial::Trial;
use fastrand::Rng;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Unconditional, Weak};
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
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

/// With queues, definitions, further templates and their like.
fn with_messages(random: &mut Rng, roomy: bool) -> Draw {
    let flavour = pick(random, &Flavour::ALL);
    loop {
        let protocol = random_messages::protocol(random, flavour);
        let fairness = if random.u8(..3) == 0 { BoundedWeak } else { mode(random, &protocol) };
        let n = if flavour == Flavour::Fixed { 0 } else { pick(random, &[1, 2, 2, 3, 3]) };
        let n = n.max(protocol.least_n());
        if System::explore(&protocol, fairness, n, if roomy { 5_000 } else { 2_000 }).is_some() {
            return (protocol, fairness, n, format!("{flavour:?}"));
        }
    }
}

/// Any of these with a clock, and most often under `weak`, which suits a clock best.
fn with_a_clock(random: &mut Rng, roomy: bool) -> Draw {
    let draw = pick(random, &[plain, plain, with_variables, with_messages]);
    loop {
        let (mut protocol, fairness, n, _) = draw(random, roomy);
        if protocol.formula.is_prompt() {
            protocol.clock = random::clock(random, &protocol);
            let kind = protocol.clock.to_string().split(' ').next().unwrap().to_owned();
            return (protocol, if random.u8(..4) == 0 { Weak } else { fairness }, n, kind);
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
        let most = if trial.protocol.clock == Clock::Steps { 6 } else { 3 };
        trial.k = random.bool().then(|| random.u32(..most + 1));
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

/// A spec with any number of copies. Most random specs fail at once, and an answer for every n has
/// then nothing to get wrong. So for five seeds in six, it is drawn until its two least sizes hold.
fn for_every_n(draw: fn(&mut Rng, bool) -> Draw, seed: u64) -> Trial {
    let random = &mut Rng::with_seed(seed);
    loop {
        let (protocol, fairness, ..) = draw(random, false);
        let is_fixed = protocol.replicated().is_none_or(|main| main.least_n.is_none())
            || matches!(protocol.topology, Some(Topology::Graph(_)));
        let (least, trial) = (protocol.least_n(), Trial::new(seed, protocol, fairness));
        if !is_fixed && (seed.is_multiple_of(6) || (least..least + 2).all(|n| trial.holds_at(n))) {
            return trial;
        }
    }
}

/// Asks about every n, which lets cutoffs, counting, views and induction take what they can.
fn compare_for_every_n(draw: fn(&mut Rng, bool) -> Draw, required: &[(&str, f64)]) {
    let (mut tally, options) = (Tally::new(40), brief());
    for seed in tally.seeds() {
        let trial = for_every_n(draw, seed);
        if let Ok(answer) = trial.try_ask(&options) {
            tally.note(answer.verdict);
            if matches!(answer.verdict, Holds | Vacuous) {
                let least = trial.protocol.least_n();
                (least..=4).for_each(|n| trial.assert_safe(n, &answer, &mut tally));
            }
        }
    }
    tally.require("every n", required);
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

fn sample(draw: fn(&mut Rng, bool) -> Draw) {
    for (engine, seeds) in [(Engine::Auto, 30), (Engine::Graph, 20), (Engine::Pdr, 15)] {
        compare(engine, draw, seeds, &[("decided", 60.0)]);
    }
}

#[test]
fn a_sample_of_plain_specs_agrees_with_the_reference() {
    sample(plain);
}

#[test]
fn a_sample_with_variables_agrees_with_the_reference() {
    sample(with_variables);
}

#[test]
fn a_sample_with_messages_agrees_with_the_reference() {
    sample(with_messages);
}

#[test]
fn a_sample_with_clocks_agrees_with_the_reference() {
    sample(with_a_clock);
}

#[test]
#[ignore = "long"]
fn auto_agrees_with_the_reference() {
    compare(Engine::Auto, plain, 400, EVERY_ROW);
}

#[test]
#[ignore = "long"]
fn the_graph_search_agrees_with_the_reference() {
    compare(Engine::Graph, plain, 400, EVERY_ROW);
}

#[test]
#[ignore = "long"]
fn the_abstractions_agree_with_the_reference() {
    compare(Engine::Abstraction, plain, 300, &[("decided", 50.0), ("holds", 12.0)]);
}

#[test]
#[ignore = "long"]
fn simulation_agrees_with_the_reference() {
    compare(Engine::Simulation, plain, 150, &[("violated", 20.0)]);
}

#[test]
#[ignore = "long"]
fn bmc_agrees_with_the_reference() {
    compare(Engine::Bmc, plain, 200, &[("violated", 18.0), ("shortest", 7.0)]);
}

#[test]
#[ignore = "long"]
fn k_induction_agrees_with_the_reference() {
    compare(Engine::Kind, plain, 100, &[("decided", 75.0), ("holds", 15.0)]);
}

#[test]
#[ignore = "long"]
fn pdr_agrees_with_the_reference() {
    compare(Engine::Pdr, plain, 300, EVERY_ROW);
}

fn every_row_and_shape() -> Vec<(&'static str, f64)> {
    let shapes = ["Singles", "Countable", "Symmetric", "Rotating", "Asymmetric", "Token"];
    [EVERY_ROW, &shapes.map(|shape| (shape, 5.0)), &[("fault", 2.0)]].concat()
}

#[test]
#[ignore = "long"]
fn auto_agrees_with_the_reference_on_variables() {
    compare(Engine::Auto, with_variables, 300, &every_row_and_shape());
}

#[test]
#[ignore = "long"]
fn the_graph_search_agrees_with_the_reference_on_variables() {
    compare(Engine::Graph, with_variables, 300, &every_row_and_shape());
}

#[test]
#[ignore = "long"]
fn the_abstractions_agree_with_the_reference_on_variables() {
    compare(Engine::Abstraction, with_variables, 150, &[("violated", 10.0), ("holds", 5.0)]);
}

#[test]
#[ignore = "long"]
fn simulation_agrees_with_the_reference_on_variables() {
    compare(Engine::Simulation, with_variables, 80, &[("violated", 15.0)]);
}

#[test]
#[ignore = "long"]
fn bmc_agrees_with_the_reference_on_variables() {
    compare(Engine::Bmc, with_variables, 100, &[("violated", 18.0), ("shortest", 7.0)]);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_k_induction_agrees_with_the_reference_on_variables() {
    compare(Engine::Kind, with_variables, 100, &[("decided", 55.0), ("holds", 10.0)]);
}

#[test]
#[ignore = "long"]
fn pdr_agrees_with_the_reference_on_variables() {
    compare(Engine::Pdr, with_variables, 200, &every_row_and_shape());
}

#[test]
#[ignore = "long"]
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
#[ignore = "long"]
fn counted_copies_agree_with_the_reference() {
    compare(Engine::Counting, plain, 200, &[("by counting", 10.0)]);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_counted_copies_agree_with_the_reference_on_variables() {
    compare(Engine::Counting, with_variables, 200, &[("by counting", 3.0)]);
}

fn every_row_and_flavour() -> Vec<(&'static str, f64)> {
    let flavours = ["Alike", "Different", "Roles", "Fixed", "Ring"];
    [EVERY_ROW, &flavours.map(|flavour| (flavour, 6.0)), &[("fault", 2.0)]].concat()
}

fn every_row_and_clock() -> Vec<(&'static str, f64)> {
    [EVERY_ROW, &[("entries", 30.0), ("moves", 15.0), ("pumped", 0.5)]].concat()
}

#[test]
#[ignore = "long"]
fn auto_agrees_with_the_reference_on_messages() {
    compare(Engine::Auto, with_messages, 300, &every_row_and_flavour());
}

#[test]
#[ignore = "long"]
fn pdr_agrees_with_the_reference_on_messages() {
    compare(Engine::Pdr, with_messages, 200, &every_row_and_flavour());
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_other_engines_agree_with_the_reference_on_messages() {
    compare(Engine::Graph, with_messages, 200, &every_row_and_flavour());
    compare(Engine::Longest, with_messages, 100, &[("decided", 70.0)]);
    compare(Engine::Kind, with_messages, 60, &[("violated", 15.0), ("holds", 5.0)]);
    compare(Engine::Abstraction, with_messages, 100, &[("decided", 15.0)]);
    compare(Engine::Simulation, with_messages, 40, &[("violated", 10.0)]);
    compare(Engine::Counting, with_messages, 100, &[("decided", 15.0)]);
}

#[test]
#[ignore = "long"]
fn answers_for_every_n_agree_with_the_reference_on_messages() {
    // Most of these specs are outside every method, and stay unknown.
    compare_for_every_n(with_messages, &[("holds", 5.0), ("violated", 10.0), ("sizes", 20.0)]);
}

#[test]
#[ignore = "long"]
fn auto_agrees_with_the_reference_on_clocks() {
    compare(Engine::Auto, with_a_clock, 300, &every_row_and_clock());
}

#[test]
#[ignore = "long"]
fn pdr_agrees_with_the_reference_on_clocks() {
    compare(Engine::Pdr, with_a_clock, 200, &every_row_and_clock());
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_other_engines_agree_with_the_reference_on_clocks() {
    compare(Engine::Graph, with_a_clock, 200, &every_row_and_clock());
    compare(Engine::Longest, with_a_clock, 100, &[("decided", 70.0)]);
    compare(Engine::Kind, with_a_clock, 60, &[("violated", 15.0), ("holds", 5.0)]);
    compare(Engine::Abstraction, with_a_clock, 100, &[("decided", 15.0)]);
    compare(Engine::Simulation, with_a_clock, 40, &[("violated", 10.0)]);
    compare(Engine::Counting, with_a_clock, 100, &[("decided", 15.0)]);
}

#[test]
#[ignore = "long"]
fn answers_for_every_n_agree_with_the_reference_on_clocks() {
    compare_for_every_n(with_a_clock, &[("holds", 35.0), ("violated", 10.0), ("sizes", 125.0)]);
}
