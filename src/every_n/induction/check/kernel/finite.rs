//! Facts about finite sets, which first-order logic does not know. Each is true in every state in
//! which the lemmas hold, for some choice of the functions that it brings in.

use super::Function;
use crate::every_n::induction::check::language::{Formula, Name, Range, Term};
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

/// The facts about the copies in each state. Their functions are added to `functions`.
pub fn facts(system: &TransitionSystem, functions: &mut Vec<Function>) -> Vec<Fact> {
    let (main, template) = (system.model.main(), system.model.replicated());
    let (rest, mut facts) = (template.initial[0].0, Vec::new());
    // The check proves that this order is irreflexive and transitive: see `Problem::given`.
    let earlier = system
        .symbol(Role::Earlier)
        .map(|id| move |x: &Term, y: &Term| Term::Read(id, vec![x.clone(), y.clone()]).is(1));
    if let Some(earlier) = &earlier {
        let is_away = |copy: &Term| !system.state_of(main, copy).is(rest.into());
        let text = "of the copies that are under way, if any, one arrived first".to_owned();
        facts.push(Fact { text, formula: has_least(&is_away, earlier), state: None });
    }
    let is_ordered = orders_copies(system);
    for state in template.state_ids() {
        let is_there = |copy: &Term| system.state_of(main, copy).is(state.into());
        let name = template.state_name(state);
        let mut add = |text, formula| facts.push(Fact { text, formula, state: Some(state) });
        let one = |does: &str| format!("of the copies in `{name}`, if any, one {does}");
        if let Some(earlier) = &earlier {
            add(one("arrived first"), has_least(&is_there, earlier));
        }
        if is_ordered {
            add(one("has the least number"), has_least(&is_there, &|x, y| x.less(y)));
            add(one("has the greatest number"), has_least(&is_there, &|x, y| y.less(x)));
        }
        for (id, symbol) in system.symbols.iter().enumerate() {
            let Range { low, high } = symbol.values;
            let has_n_values = !low.grows && high.grows && high.offset == low.offset - 1;
            if symbol.indices != [Range::COPIES] || !has_n_values {
                continue;
            }
            let held = |copy: &Term| Term::Read(id, vec![copy.clone()]);
            let mut function = |prefix: &str, index: Range, values: Range, sort: Sort| {
                let name = format!("{prefix}-{}-in-{name}", symbol.name);
                functions.push(Function { name, indices: vec![index], values, sort });
                let id = functions.len() - 1;
                move |argument: &Term| Term::Read(id, vec![argument.clone()])
            };
            // There are n copies and n values. Match each value that is held in this state with one
            // of its holders there, and the values that are left with the copies that are left.
            let value = function("value", Range::COPIES, symbol.values, symbol.sort);
            let holder = function("holder", symbol.values, Range::COPIES, Sort::Copy);
            let holds_match =
                |copy: &Term| Formula::and([is_there(copy), held(copy).equals(&value(&X))]);
            let pairs = [(Name(0), Range::COPIES), (Name(1), Range::COPIES)];
            let is_fair = Formula::all_of(&pairs, holds_match(&Y).implies(holds_match(&X)));
            let about = format!("`{}` in `{name}`", symbol.name);
            add(
                format!(
                    "each copy has a value of its own; if some copy has that as its {about}, so does this one"
                ),
                Formula::and([is_injective(&value, Range::COPIES), is_fair]),
            );
            let chosen = holder(&held(&X));
            let is_holder = Formula::and([is_there(&chosen), held(&chosen).equals(&held(&X))]);
            let is_fair = Formula::all(Name(0), Range::COPIES, is_there(&X).implies(is_holder));
            add(
                format!(
                    "each value has a copy of its own; if some copy has it as its {about}, so does that one"
                ),
                Formula::and([is_injective(&holder, symbol.values), is_fair]),
            );
        }
    }
    facts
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
fn has_least(
    is_member: &dyn Fn(&Term) -> Formula,
    before: &dyn Fn(&Term, &Term) -> Formula,
) -> Formula {
    let any = |name: usize, body: Formula| Formula::some(Name(name), Range::COPIES, body);
    let is_preceded = any(1, Formula::and([is_member(&Y), before(&Y, &X)]));
    any(0, is_member(&X)).implies(any(0, Formula::and([is_member(&X), !is_preceded])))
}

fn is_injective(function: &dyn Fn(&Term) -> Term, domain: Range) -> Formula {
    let body = function(&X).equals(&function(&Y)).implies(X.equals(&Y));
    Formula::all_of(&[(Name(0), domain), (Name(1), domain)], body)
}
