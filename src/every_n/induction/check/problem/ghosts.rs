//! Adds ghosts to a system. A ghost adds no guard and writes no symbol of the spec, so each run of
//! the spec is a run with the ghosts, for each choice of the named processes.

use super::{Wait, literal};
use crate::every_n::induction::check::language::{End, Formula, Name, Range, SymbolId, Term};
use crate::every_n::induction::check::read::Outside;
use crate::every_n::induction::check::system::{
    MOVER, Role, Sort, Symbol, Transition, TransitionSystem, index,
};
use crate::spec::model::{Place, Property};

/// Adds `symbol`, with the new value that `update` gives for each transition, if any.
fn add(
    system: &mut TransitionSystem,
    symbol: Symbol,
    update: impl Fn(&TransitionSystem, &Transition) -> Option<Term>,
) {
    let id: SymbolId = system.symbols.len();
    system.symbols.push(symbol);
    for nth in 0..system.transitions.len() {
        let value = update(system, &system.transitions[nth]);
        system.transitions[nth].updates.extend(value.map(|value| (id, value)));
    }
}

fn truth(name: &str, role: Role, indices: Vec<Range>, initial: Formula) -> Symbol {
    let (name, initial) = (name.to_owned(), Some(Term::truth_of(initial)));
    Symbol { name, role, sort: Sort::Truth, indices, values: Range::fixed(0, 1), initial }
}

/// The number of the process that each index of the property names. What is proved with a ghost
/// that starts anywhere is proved for every process.
pub fn add_indices(
    system: &mut TransitionSystem,
    property: &Property,
) -> Result<Vec<Term>, Outside> {
    let mut named = Vec::new();
    for (nth, name) in property.indices.iter().enumerate() {
        let values = system.members(property.templates[nth]).expect("an index has members");
        let number = literal(property, nth);
        let least = number.as_ref().map_or(1, |number| number.split().1);
        if !End::fixed(least).never_above(values.high, system.least_n) {
            return Err(Outside::because(format!("for some n, `{name}` names no process")));
        }
        named.push(number.unwrap_or_else(|| {
            let sort = if values == Range::COPIES { Sort::Copy } else { Sort::Number };
            let (name, role, indices) = (name.clone(), Role::Index(nth), Vec::new());
            add(system, Symbol { name, role, sort, indices, values, initial: None }, |_, _| None);
            Term::Read(system.symbols.len() - 1, Vec::new())
        }));
    }
    Ok(named)
}

/// Returns the formula that a wait is under way: the trigger has held, and the response has held
/// neither then nor since.
pub fn add_waits(system: &mut TransitionSystem, wait: &Wait) -> Formula {
    let waits = Term::Read(system.symbols.len(), Vec::new()).is(1);
    let initial = Formula::and([wait.trigger.clone(), !wait.response.clone()]);
    let starts = if wait.recurs { wait.trigger.next() } else { Formula::Const(false) };
    let next = Formula::and([Formula::or([waits.clone(), starts]), !wait.response.next()]);
    // An idle step changes neither the trigger nor the response, and so not the wait.
    add(system, truth("waits", Role::Waits, Vec::new(), initial), |_, transition| {
        (!transition.is_idle).then(|| Term::truth_of(next.clone()))
    });
    waits
}

/// Whether a transition leads into these places from outside them.
pub fn is_entry(system: &TransitionSystem, transition: &Transition, inside: &[Place]) -> bool {
    let template = &system.model.templates[transition.template];
    let is_inside = |state| inside.contains(&template.place(state));
    !is_inside(transition.from) && is_inside(transition.to)
}

/// Counts, for each process of `template` but the waiter, its entries in the steps that start during
/// this wait, up to `most + 1`. Returns the count of process [`index`]`(0)`, or `None` if the
/// template has no entry.
pub fn add_entries(
    system: &mut TransitionSystem,
    template: usize,
    inside: &[Place],
    waiter: Option<&Term>,
    most: i64,
) -> Option<Term> {
    let enters = |system: &TransitionSystem, transition: &Transition| {
        transition.template == template && is_entry(system, transition, inside)
    };
    system.transitions.iter().find(|transition| enters(system, transition))?;
    let (members, mover) = (system.members(template), Term::Name(MOVER));
    let waits = system.symbol(Role::Waits).expect("the wait is added first");
    let waits = Term::Read(waits, Vec::new()).is(1);
    let count = Term::Read(system.symbols.len(), members.map(|_| index(0)).into_iter().collect());
    let moves = members.map(|_| index(0).equals(&mover));
    let is_other = waiter.map(|waiter| !mover.equals(waiter));
    let ticks = Formula::and([waits.clone()].into_iter().chain(moves).chain(is_other));
    let more = Term::choose(count.at_most(&Term::Number(most)), count.plus(1), count.clone());
    let kept = Term::choose(Formula::and([waits.next(), waits]), count.clone(), Term::Number(0));
    let symbol = Symbol {
        name: "entries".to_owned(),
        role: Role::Entries(template),
        sort: Sort::Number,
        indices: members.into_iter().collect(),
        values: Range::fixed(0, most + 1),
        initial: Some(Term::Number(0)),
    };
    add(system, symbol, |system, transition| match enters(system, transition) {
        true => Some(Term::choose(ticks.clone(), more.clone(), kept.clone())),
        false => (!transition.is_idle).then(|| kept.clone()),
    });
    Some(count)
}

/// Watches the order in which the copies have left their initial state. Returns the lemmas that
/// this is a strict order, and total on just those that are away from that state.
pub fn add_arrival(system: &mut TransitionSystem) -> Vec<Formula> {
    let (main, id) = (system.model.main(), system.symbols.len());
    let rest = system.model.replicated().initial[0].0;
    let is_away = |copy: &Term| !Term::Read(main, vec![copy.clone()]).is(rest.into());
    let cell = |x: &Term, y: &Term| Term::Read(id, vec![x.clone(), y.clone()]);
    let (x, y, z, mover) = (index(0), index(1), index(2), Term::Name(MOVER));
    let symbol = truth("earlier", Role::Earlier, vec![Range::COPIES; 2], Formula::Const(false));
    add(system, symbol, |_, transition| {
        let to_mover = match (transition.from == rest, transition.to == rest) {
            _ if transition.template != main => return None,
            (true, false) => Term::truth_of(is_away(&x)),
            (false, true) => Term::Number(0),
            _ => return None,
        };
        let others = Term::choose(y.equals(&mover), to_mover, cell(&x, &y));
        Some(Term::choose(x.equals(&mover), Term::Number(0), others))
    });
    let earlier = |x: &Term, y: &Term| cell(x, y).is(1);
    let both_away = Formula::and([!x.equals(&y), is_away(&x), is_away(&y)]);
    let names = [0, 1, 2].map(|nth| (Name(nth), Range::COPIES));
    let chain = Formula::and([earlier(&x, &y), earlier(&y, &z)]);
    let either = Formula::or([earlier(&x, &y), earlier(&y, &x)]);
    vec![
        Formula::all_of(&names[..1], !earlier(&x, &x)),
        Formula::all_of(&names, chain.implies(earlier(&x, &z))),
        Formula::all_of(&names[..2], earlier(&x, &y).implies(both_away.clone())),
        Formula::all_of(&names[..2], both_away.implies(either)),
    ]
}
