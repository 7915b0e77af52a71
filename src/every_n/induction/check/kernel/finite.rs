//! Facts about finite sets, which first-order logic does not know. Each is true in every state in
//! which the lemmas hold, for some choice of the functions that it brings in.

use super::Function;
use crate::every_n::induction::check::language::{Formula, Name, Range, SymbolId, Term};
use crate::every_n::induction::check::system::{Role, Sort, TransitionSystem};
use crate::spec::expr::{Expr, ExprKind, Operator};
use crate::spec::model::StateId;

const X: Term = Term::Name(Name(0));
const Y: Term = Term::Name(Name(1));
const Z: Term = Term::Name(Name(2));

#[derive(Clone)]
pub struct Fact {
    /// What it says, in words.
    pub text: String,
    pub formula: Formula,
    /// It says nothing of use unless some copy is in this state.
    pub state: Option<StateId>,
    /// Nor does it if the lemmas imply this.
    pub is_trivial: Formula,
}

/// Whether a copy is in some set.
type IsMember<'a> = &'a dyn Fn(&Term) -> Formula;

/// The facts about all copies, and about those in each state. Their functions are added to
/// `functions`.
pub fn facts(system: &TransitionSystem, functions: &mut Vec<Function>) -> Vec<Fact> {
    let (main, template) = (system.model.main(), system.model.replicated());
    let is_in = |state: StateId, copy: &Term| system.state_of(main, copy).is(state.into());
    let (is_ordered, mut facts) = (orders_copies(system), Vec::new());
    for state in template.state_ids().map(Some).chain([None]) {
        let is_member = |copy: &Term| state.map_or(Formula::Const(true), |x| is_in(x, copy));
        let set = state.map_or(String::new(), |x| format!(" in `{}`", template.state_name(x)));
        let is_lone = of_two(&is_member, X.equals(&Y));
        let mut add =
            |text, formula| facts.push(Fact { text, formula, state, is_trivial: is_lone.clone() });
        // The check proves that this order is irreflexive and transitive: see `Problem::given`.
        if let Some(order) = system.symbol(Role::Earlier) {
            let earlier = |x: &Term, y: &Term| Term::Read(order, vec![x.clone(), y.clone()]).is(1);
            let has_left =
                |x: &Term| Formula::and([is_member(x), !is_in(template.initial[0].0, x)]);
            let text = format!("of the copies{set} that are under way, if any, one arrived first");
            add(text, has_least(&has_left, &earlier));
        }
        if is_ordered && state.is_some() {
            let one =
                |which: &str| format!("of the copies{set}, if any, one has the {which} number");
            add(one("least"), has_least(&is_member, &|x, y| x.less(y)));
            add(one("greatest"), has_least(&is_member, &|x, y| y.less(x)));
        }
        for (id, symbol) in system.symbols.iter().enumerate() {
            let Range { low, high } = symbol.values;
            let has_n_values = !low.grows && high.grows && high.offset == low.offset - 1;
            if symbol.indices == [Range::COPIES] && has_n_values {
                let held = |x: Term| Term::Read(id, vec![x]);
                let is_trivial = of_two(&is_member, held(X).equals(&held(Y)));
                for (text, formula) in pigeonholes(id, &is_member, &set, functions) {
                    facts.push(Fact { text, formula, state: None, is_trivial: is_trivial.clone() });
                }
            }
        }
    }
    facts
}

/// The symbol `id` gives each of the n copies one of n values. Match each value that a member holds
/// with one such member, and the values that are left with the copies that are left. The last fact
/// states this bijection. The others say less of it and of its inverse, and so need fewer terms.
fn pigeonholes(
    id: SymbolId,
    is_member: IsMember,
    set: &str,
    functions: &mut Vec<Function>,
) -> Vec<(String, Formula)> {
    let Function { name, values, sort, .. } = functions[id].clone();
    let apply = |id: SymbolId| move |argument: &Term| Term::Read(id, vec![argument.clone()]);
    let mut function = |name: String, index: Range, values: Range, sort: Sort| {
        functions.push(Function { name, indices: vec![index], values, sort });
        apply(functions.len() - 1)
    };
    let value = function(format!("{name}-given"), Range::COPIES, values, sort);
    let holder = function(format!("{name}-holder"), values, Range::COPIES, Sort::Copy);
    let held = apply(id);
    let holds =
        |copy: &Term, value: &Term| Formula::and([is_member(copy), held(copy).equals(value)]);
    let is_free = |value: &Term| !Formula::some(Name(2), Range::COPIES, holds(&Z, value));
    let is_outside = |copy: &Term| !is_member(copy);
    let copies = [(Name(0), Range::COPIES), (Name(1), Range::COPIES)];
    let goes_to_holder = holds(&Y, &value(&X)).implies(holds(&X, &value(&X)));
    let matched = Formula::and([
        is_injective(&value, Range::COPIES, &|_| Formula::Const(true)),
        Formula::all_of(&copies, goes_to_holder),
    ]);
    let enough_values = Formula::and([
        is_injective(&value, Range::COPIES, &is_outside),
        Formula::all(Name(0), Range::COPIES, is_outside(&X).implies(is_free(&value(&X)))),
    ]);
    let all_differ = of_two(is_member, held(&X).equals(&held(&Y)).implies(X.equals(&Y)));
    let enough_copies = all_differ.implies(Formula::and([
        is_injective(&holder, values, &is_free),
        Formula::all(Name(0), values, is_free(&X).implies(is_outside(&holder(&X)))),
    ]));
    let free = format!("values that are the `{name}` of no copy{set}");
    let given = format!("if that is the `{name}` of some copy{set}, this copy is such a one");
    let has_outsiders = is_outside(&X) != Formula::Const(false);
    let facts = [
        (format!("there are at least as many {free} as other copies"), enough_values),
        (
            format!(
                "if no two copies{set} share a `{name}`, there are no more {free} than other copies"
            ),
            enough_copies,
        ),
        (format!("each copy can be given a value of its own; {given}"), matched),
    ];
    facts.into_iter().skip(usize::from(!has_outsiders)).collect()
}

/// That `claim` holds of any two members, which may be the same.
fn of_two(is_member: IsMember, claim: Formula) -> Formula {
    let both = Formula::and([is_member(&X), is_member(&Y)]);
    Formula::all_of(&[(Name(0), Range::COPIES), (Name(1), Range::COPIES)], both.implies(claim))
}

/// Whether the spec may tell which of two copies has the greater number. If not, the facts about
/// that order are true and of no use.
fn orders_copies(system: &TransitionSystem) -> bool {
    use Operator::{AtLeast, AtMost, Greater, Less};
    let is_copy = |expr: &Expr| match &expr.kind {
        ExprKind::Read(access) => {
            let symbol = system.symbol(Role::Variable(access.variable));
            symbol.is_some_and(|symbol| system.symbols[symbol].sort == Sort::Copy)
        }
        kind => matches!(kind, ExprKind::Me | ExprKind::Bound(_)),
    };
    system.model.transitions().flat_map(|x| x.guard.walk()).any(|part| match &part.kind {
        ExprKind::Binary(Less | AtMost | Greater | AtLeast, x, y) => is_copy(x) || is_copy(y),
        kind => matches!(kind, ExprKind::Successor(_) | ExprKind::Predecessor(_)),
    })
}

/// A set of copies is empty, or has a member that no member comes `before`. That is so for any
/// irreflexive and transitive order.
fn has_least(is_member: IsMember, before: &dyn Fn(&Term, &Term) -> Formula) -> Formula {
    let any = |name: usize, body: Formula| Formula::some(Name(name), Range::COPIES, body);
    let is_preceded = any(1, Formula::and([is_member(&Y), before(&Y, &X)]));
    any(0, is_member(&X)).implies(any(0, Formula::and([is_member(&X), !is_preceded])))
}

/// On those members of `domain` that are in the set.
fn is_injective(function: &dyn Fn(&Term) -> Term, domain: Range, is_member: IsMember) -> Formula {
    let collide = [!X.equals(&Y), function(&X).equals(&function(&Y)), is_member(&X), is_member(&Y)];
    Formula::all_of(&[(Name(0), domain), (Name(1), domain)], !Formula::and(collide))
}
