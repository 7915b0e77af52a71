//! A client of every public item of release 0.1.0. It must go on compiling as it is.

use crate::support::root;
use promptmc::{
    Answer, Cancel, Depth, Engine, Error, Fairness, FairnessBound, Lifted, Options, PromptBound,
    Question, Refusal, SatSolver, Spec, Trace, TraceStep, Verdict, check, deadlock, lift,
    stutter_factor,
};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

fn spec(name: &str) -> Result<Spec, Error> {
    Spec::load(root().join(format!("tests/data/v1/specs/{name}.pmc")))
}

/// `Verdict` can be matched without a wildcard.
fn exit_code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => 0,
        Verdict::Violated => 1,
        Verdict::Unknown => 3,
        Verdict::Vacuous => 4,
    }
}

#[test]
fn specs_load_and_errors_have_a_place() -> Outcome {
    let text = "process P[n] { initial a  a -> b } property p: G a[1]";
    let spec: Spec = Spec::from_bytes(text.as_bytes(), "client.pmc")?;
    let (names, warnings): (Vec<&str>, &[Error]) = (spec.properties().collect(), spec.warnings());
    assert_eq!((names, warnings.len()), (vec!["p"], 1));
    let error: Error = Spec::parse(&text.replace("G a", "G z")).unwrap_err();
    let (message, position): (&str, Option<(usize, usize)>) = (error.message(), error.position());
    assert!(message.contains("`z`") && error.to_string().contains(message));
    assert_eq!(position, Some((1, 50)));
    Ok(())
}

#[test]
fn questions_are_answered() -> Outcome {
    let spec = spec("readers_writers")?;
    let mut options = Options::default();
    (options.engine, options.solver) = (Engine::Pdr, SatSolver::Varisat);
    (options.max_depth, options.max_memory) = (Some(Depth(100)), Some(4_u64 << 30));
    (options.timeout, options.minimize) = (Some(Duration::from_secs(120)), Duration::ZERO);
    let question = Question::new("rests").n(2).b(3).k(None).fairness(Fairness::Global);
    let answer: Answer = check(&spec, &question, &options)?;
    let Answer { property, verdict, fairness, n, b, k, least_k, least_b, .. } = answer.clone();
    assert_eq!((property, exit_code(verdict)), ("rests".to_owned(), 0));
    assert_eq!(
        (fairness, n, b, k),
        (Fairness::Global, Some(2_usize), Some(FairnessBound(3)), None::<PromptBound>)
    );
    assert_eq!((least_k, least_b), (Some(PromptBound(8)), None::<FairnessBound>));
    assert_eq!(serde_json::to_value(&answer)?["least_k"], 8);
    let (engine, seconds): (Option<&'static str>, f64) = (answer.engine, answer.seconds);
    assert!(engine.is_some() && seconds >= 0.0);
    assert_eq!((answer.counterexample, answer.warnings), (None::<Trace>, Vec::<String>::new()));
    assert_eq!(answer.witness.and_then(|trace| trace.k), Some(PromptBound(7)));

    let every = check(&spec, &Question::new(String::from("rests")), &Options::default())?;
    assert_eq!((every.k_factor, every.cutoff), (Some(3_u32), Some(2_usize)));
    assert_eq!(every.vacuous_sizes, Some(Vec::<usize>::new()));

    let cancel: Cancel = options.cancel.clone();
    std::thread::spawn(move || cancel.cancel()).join().unwrap();
    let stopped = check(&spec, &question, &options)?;
    let reason: Option<String> = stopped.reason;
    assert!(options.cancel.is_cancelled() && reason.is_some());
    assert_eq!(stopped.verdict.to_string(), "unknown");
    Ok(())
}

#[test]
fn traces_are_read_replayed_and_lifted() -> Outcome {
    let (ring, file) = (spec("token_ring")?, root().join("tests/data/v1/traces/token_ring.json"));
    let mut trace: Trace = Trace::load(&file)?;
    assert_eq!(trace, Trace::from_bytes(&std::fs::read(&file)?, "bytes")?);
    assert_eq!(trace, serde_json::from_str(&serde_json::to_string(&trace)?)?);
    let Trace {
        property,
        fairness,
        n,
        b,
        k,
        indices,
        processes,
        steps,
        loop_start,
        pumps,
        minimal,
        ..
    } = trace.clone();
    assert_eq!((property.as_str(), fairness, n), ("served", Fairness::Global, 3));
    assert_eq!((b, k, minimal), (Some(FairnessBound(10)), Some(PromptBound(7)), true));
    assert_eq!(indices, BTreeMap::from([("i".to_owned(), 1_usize)]));
    assert_eq!((pumps, steps.len()), (Vec::<(usize, usize)>::new(), 15));
    let TraceStep { state, moves, token, .. } = steps[loop_start].clone();
    let names: [Vec<Arc<str>>; 3] = [processes, state, moves];
    assert!(token.is_some_and(|holder: Arc<str>| names[0].contains(&holder)));

    let Lifted { trace: large, stutter_factor: d, construction, .. } = lift(&ring, &trace, 5)?;
    let (d, construction): (usize, &'static str) = (d, construction);
    assert!(large.n == 5 && d >= 1 && construction.contains("token"));
    large.replay(&ring)?;
    trace.k = Some(PromptBound(100));
    assert!(matches!(trace.replay(&ring), Err(Refusal::Refuted(why)) if !String::is_empty(&why)));
    let other = trace.replay(&spec("msi_cache")?);
    assert!(
        matches!(other, Err(Refusal::BadInput(error)) if Error::message(&error).contains("served"))
    );

    let stuck = deadlock(&spec("msi_cache")?, 2, &Options::default())?;
    assert_eq!(stuck.counterexample.map(|trace| trace.loop_start), Some(6));
    assert_eq!(stutter_factor((&[1, 1][..], &[2][..]), (&[1][..], &[2][..])), Some(2));
    Ok(())
}

#[test]
fn the_choices_keep_their_names() {
    use Engine::{Abstraction, Auto, Bmc, Graph, Kind, Pdr, Simulation};
    let engines = [Auto, Bmc, Kind, Pdr, Simulation, Abstraction, Graph];
    assert_eq!(format!("{engines:?}"), "[Auto, Bmc, Kind, Pdr, Simulation, Abstraction, Graph]");
    assert_eq!((Engine::default(), SatSolver::default()), (Auto, SatSolver::Auto));
    assert_ne!(SatSolver::Cadical, SatSolver::Varisat);
    let modes = [
        Fairness::None,
        Fairness::Strong,
        Fairness::Unconditional,
        Fairness::Local,
        Fairness::Global,
    ];
    assert_eq!(
        modes.map(|mode| mode.to_string()),
        ["none", "strong", "unconditional", "local", "global"]
    );
}
