//! Facts about finite sets, which first-order logic does not know. Each is true in every state in
//! which the lemmas hold, for some choice of the functions that it brings in.

use super::Function;
use crate::every_n::induction::check::language::{Formula, Name, Range, SymbolId, Term};
use crate::every_n::induction::check::system::{Role, Sort, TransitionSystem};
use crate::spec::expr::{Expr, ExprKind, Operator};
use crate::spec::model::StateId;

const X: Term = Term::Name(Name(0));
const Y: Term = Term::Name(Name(1));

#[derive(Clone)]
pub struct Fact {
    /// What it says, in words.
    pub text: String,
    pub formula: Formula,
    /// It says nothing of use unless some copy is in this state.
    pub state: Option<StateId>,
}

/// Whether a copy is in some set.
type IsMember<'a> = &'a dyn Fn(&Term) -> Formula;

/// The facts about all copies, and about those in each state. Their functions are added to
/// `functions`.
pub fn facts(system: &TransitionSystem, functions: &mut Vec<Function>) -> Vec<Fact> {
    let (main, template) = (system.model.main(), system.model.replicated());
    let is_in = |state: StateId, copy: &Term| system.state_of(main, copy).is(state.into());
    let (is_ordered, mut facts) = (orders_copies(system), Vec::new());
    for state in [None].into_iter().chain(template.state_ids().map(Some)) {
        let is_member = |copy: &Term| state.map_or(Formula::Const(true), |x| is_in(x, copy));
        let set = state.map_or(String::new(), |x| format!(" in `{}`", template.state_name(x)));
        let mut add = |text, formula| facts.push(Fact { text, formula, state });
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
                let [values, holders] = bijections(id, &is_member, functions);
                let held = format!("is the `{}` of some copy{set}", symbol.name);
                let (one, other) =
                    ("each copy can be given a value", "each value can be given a copy");
                add(format!("{one} of its own, which it holds there if that {held}"), values);
                add(format!("{other} of its own, which holds it there if it {held}"), holders);
            }
        }
    }
    facts
}

/// The symbol `id` gives each of the n copies one of n values. Match each value that a member holds
/// with one such member, and the values that are left with the copies that are left. These are that
/// bijection and its inverse.
fn bijections(id: SymbolId, is_member: IsMember, functions: &mut Vec<Function>) -> [Formula; 2] {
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
    let copies = [(Name(0), Range::COPIES), (Name(1), Range::COPIES)];
    let to_values = Formula::all_of(&copies, holds(&Y, &value(&X)).implies(holds(&X, &value(&X))));
    let to_copies = is_member(&X).implies(holds(&holder(&held(&X)), &held(&X)));
    [
        Formula::and([is_injective(&value, Range::COPIES), to_values]),
        Formula::and([is_injective(&holder, values), Formula::all_of(&copies[..1], to_copies)]),
    ]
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

fn is_injective(function: &dyn Fn(&Term) -> Term, domain: Range) -> Formula {
    let body = function(&X).equals(&function(&Y)).implies(X.equals(&Y));
    Formula::all_of(&[(Name(0), domain), (Name(1), domain)], body)
}
