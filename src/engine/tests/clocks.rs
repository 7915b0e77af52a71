//! The SAT engines under clocks that some steps do not tick.

use super::*;

const CLOCKS: [&str; 3] = ["entries {c}", "entries {a, b}", "moves i"];

fn with_clocks() -> impl Iterator<Item = (String, usize, Bounds)> {
    let drawn = (400..520).map(draw).filter(|(text, ..)| text.contains("Fp"));
    drawn.zip(CLOCKS.iter().cycle()).map(|((text, n, drawn), clock)| {
        (format!("{text} clock {clock}"), n, Bounds { k: PromptBound(drawn.k.0 / 2), ..drawn })
    })
}

#[test]
#[ignore = "long"]
fn rlive_and_the_lassos_agree_with_the_search_of_all_states() {
    let (mut proved, mut found) = (0, 0);
    for (text, n, bounds) in with_clocks() {
        let problem = problem(&text, n, Measure::Ticks);
        let is_safe = is_safe(&problem, bounds);
        let outcome = decides(Rlive::new(setup(&problem)), &problem, bounds, 1000);
        assert_eq!(outcome, Some(is_safe), "{text} {n} {bounds:?}");
        let plain = shortest(&problem, (bounds, Counters::Latched), |_| {});
        assert!(plain.is_none() || !is_safe, "{text} {n} {bounds:?}");
        let sort = |search: &mut LassoSearch| search.sort_steps(&problem);
        assert_eq!(shortest(&problem, (bounds, Counters::Windows), sort), plain, "{text}");
        (proved, found) = (proved + usize::from(is_safe), found + usize::from(plain.is_some()));
    }
    assert!(proved > 10 && found > 10, "{proved} {found}");
}

#[test]
fn a_wait_that_never_ends_is_late_without_a_tick() {
    let text = "process A { initial a  a -> a }  process B { initial x  x -> y when some {y} }
                fairness none  property p: Fp y clock moves B";
    for measure in [Measure::Ticks, Measure::Rounds, Measure::Pumps] {
        let problem = problem(text, 0, measure);
        let length = shortest(&problem, (bounds(None, 3), Counters::Windows), |_| {});
        assert_eq!(length, Some(1), "{measure:?}");
        assert!(!proves(Pdr::new(setup(&problem)), bounds(None, 3), SHALLOW), "{measure:?}");
        assert!(!proves(Induction::new(setup(&problem)), bounds(None, 3), SHALLOW), "{measure:?}");
    }
}

/// B can put off its answer for as long as it likes, but only its answer ticks.
#[test]
fn pumps_and_rounds_need_a_tick() {
    let text = "process A { initial a  a -> a }  process B { initial x  x -> y  y -> y }
                fairness weak  property p: Fp y";
    for (clock, measure, is_broken) in [
        ("moves A", Measure::Pumps, true),
        ("moves B", Measure::Pumps, false),
        ("moves A", Measure::Ticks, true),
        ("moves B", Measure::Ticks, false),
    ] {
        let problem = problem(&format!("{text} clock {clock}"), 0, measure);
        let found = shortest(&problem, (bounds(None, 2), Counters::Windows), |_| {});
        assert_eq!(found.is_some(), is_broken, "{clock} {measure:?}");
    }
    let text = "process P[n] { initial a  a -> b  b -> c  c -> d  d -> d }  fairness global
                property p: forall i. Fp d[i]";
    for (clock, is_broken) in [("steps", true), ("entries {d}", false)] {
        let problem = problem(&format!("{text} clock {clock}"), 2, Measure::Rounds);
        let found = shortest(&problem, (bounds(None, 2), Counters::Windows), |_| {});
        assert_eq!(found.is_some(), is_broken, "{clock}");
    }
}

#[test]
fn sorting_and_the_unfair_lasso_need_that_every_step_ticks() {
    let sorts = |clock: &str| {
        let text = "process A { initial a  a -> a }  process B { initial x  x -> x }
                    process C { initial u  u -> v }  fairness none  property p: Fp v clock";
        let problem = problem(&format!("{text} {clock}"), 0, Measure::Ticks);
        Sorting::of(&problem, &encoding(&problem, bounds(None, 1), Counters::Windows)).is_some()
    };
    assert!(sorts("steps") && sorts("moves C") && !sorts("moves A"));

    let text = "process A { initial a  a -> b  b -> c  c -> a }  fairness none  property p: G Fp a";
    for (clock, is_used) in [("steps", true), ("entries {b}", false)] {
        let problem = problem(&format!("{text} clock {clock}"), 0, Measure::Ticks);
        let found = unfair::shortest(&problem, 1, LONGEST, &Budget::ample()).unwrap();
        assert_eq!(!matches!(found, Unfair::Unknown), is_used, "{clock}");
    }
}
