//! Turns the expressions of a spec into terms over the slots of one instance, and notes each way in
//! which evaluating them can go wrong.

use super::Process;
use super::fault::{Hazard, Mishap};
use super::layout::Layout;
use super::queue::QueueUpdate;
use crate::base::budget::{Budget, Stop, Work};
use crate::spec::constant::{Values, operate};
use crate::spec::expr::{Expr, ExprKind, Operator, Quantifier, Span};
use crate::spec::model::{Place, StateId};
use crate::term::{SlotId, State, Term, Value};
use rustc_hash::FxHashMap;

const WORK_PER_PART: Work = 150;

/// If `when` holds before a step, the slot has `value` after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub slot: SlotId,
    pub when: Term,
    /// A [`Value`](crate::term::Value), not the number that it stands for.
    pub value: Term,
}

impl Assignment {
    pub fn always(slot: SlotId, value: Term) -> Self {
        Self { slot, when: Term::truth(true), value }
    }
}

/// The state after these assignments, which all read `state`.
pub fn assign<'a>(updates: impl IntoIterator<Item = &'a Assignment>, state: &State) -> State {
    let mut next = state.clone();
    for update in updates.into_iter().filter(|update| update.when.holds(state)) {
        next[update.slot] = update.value.value(state) as Value;
    }
    next
}

/// How to read the slots and the processes of a layout. In an instance each stands for itself. In
/// an abstraction a slot may be any term, and one process may stand for a whole class of copies.
pub struct World {
    /// The number in each slot.
    pub reads: Vec<Term>,
    /// For each process, a lower bound on the number of processes that it stands for. It is 0 only
    /// if it stands for none.
    pub weights: Vec<Term>,
    /// For each process, how many it stands for beyond its weight.
    pub surplus: Vec<Term>,
    /// n.
    pub size: Term,
}

impl World {
    /// Everything stands for itself.
    pub fn concrete(layout: &Layout) -> Self {
        Self {
            reads: layout.slots.iter().enumerate().map(|(id, slot)| slot.read(id)).collect(),
            weights: vec![Term::number(1); layout.len()],
            surplus: vec![Term::number(0); layout.len()],
            size: Term::number(layout.n as i64),
        }
    }
}

/// Turns expressions into terms, and collects their [hazards](Hazard).
pub struct Grounder<'a> {
    pub(super) layout: &'a Layout,
    pub(super) world: &'a World,
    pub(super) values: Values<'a>,
    /// The moving process and the state that it leaves; a property has none.
    pub mover: Option<(Process, StateId)>,
    /// The value of each bound name, from the outermost.
    pub bound: Vec<i64>,
    /// The path condition: what must hold for evaluation to reach the current subexpression.
    pub(super) path: Vec<Term>,
    pub hazards: Vec<Hazard>,
    pub(super) queue_updates: Vec<QueueUpdate>,
    /// A cache for `some {a, b}` and its like: how many processes are in a set of states, or for
    /// `all` outside it.
    pub(super) censuses: FxHashMap<(Vec<Place>, Quantifier), Term>,
    budget: Option<&'a Budget>,
    /// The number of subterms made since the budget was last charged.
    parts: Work,
    /// Why the budget ended the work. From then on the terms that are returned mean nothing.
    stop: Option<Stop>,
}

impl<'a> Grounder<'a> {
    /// Only for expressions that are known to be small; see [`Self::within`].
    pub fn new(layout: &'a Layout, world: &'a World) -> Self {
        Self {
            layout,
            world,
            mover: None,
            bound: Vec::new(),
            path: Vec::new(),
            hazards: Vec::new(),
            censuses: FxHashMap::default(),
            values: Values::known(&layout.model, layout.n, &layout.constants),
            queue_updates: Vec::new(),
            budget: None,
            parts: 0,
            stop: None,
        }
    }

    /// Does `work` with a grounder that spends from `budget`, and stops when that does.
    pub fn within<T>(
        layout: &'a Layout,
        world: &'a World,
        budget: &'a Budget,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Stop> {
        let mut grounder = Self { budget: Some(budget), ..Self::new(layout, world) };
        let made = work(&mut grounder);
        if let Some(stop) = grounder.stop {
            return Err(stop);
        }
        budget.spend(grounder.parts * WORK_PER_PART)?;
        Ok(made)
    }

    /// Charges for this many subterms that are about to be made. Returns false once the budget is
    /// spent.
    pub fn proceeds(&mut self, parts: usize) -> bool {
        const PARTS_AT_A_TIME: Work = 1000;
        self.parts += parts as Work;
        if let Some(budget) = self.budget
            && self.parts >= PARTS_AT_A_TIME
            && self.stop.is_none()
        {
            self.stop = budget.spend(std::mem::take(&mut self.parts) * WORK_PER_PART).err();
        }
        self.stop.is_none()
    }

    pub fn is_in(&self, process: Process, state: StateId) -> Term {
        self.world.reads[process].is(state.into())
    }

    pub fn token(&self) -> Option<(SlotId, &Term)> {
        self.layout.token.map(|slot| (slot, &self.world.reads[slot]))
    }

    /// Does `work` with `condition` added to the path condition.
    pub(super) fn under<T>(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(condition);
        let result = work(self);
        self.path.pop();
        result
    }

    /// Records the hazard that `condition` is false when evaluation gets here.
    pub(super) fn demand(
        &mut self,
        condition: &Term,
        span: &Span,
        mishap: impl FnOnce() -> Mishap,
    ) {
        if condition.is_true() {
            return;
        }
        let happens = Term::and(self.path.iter().cloned().chain([!condition]));
        if !happens.is_false() {
            let span = span.clone();
            self.hazards.push(Hazard { happens, span, mishap: mishap(), choices: Vec::new() });
        }
    }

    /// `index` as a position among `len` elements, of which the first has the index `first`.
    pub(super) fn position(&mut self, index: &Expr, first: i64, len: usize) -> Term {
        let (value, last) = (self.term(index), first + len as i64 - 1);
        let mishap = || Mishap::Index { value: value.clone(), first, last };
        self.demand(&value.within(first, last), &index.span, mishap);
        value.offset(-first)
    }

    pub fn term(&mut self, expr: &Expr) -> Term {
        let (layout, world) = (self.layout, self.world);
        if !self.proceeds(1) {
            return Term::number(1);
        }
        match &expr.kind {
            ExprKind::Constant(constant) => Term::number(layout.constants[*constant]),
            ExprKind::Size => world.size.clone(),
            ExprKind::Me => {
                Term::number(self.mover.and_then(|x| layout.number(x.0)).unwrap_or(0) as i64)
            }
            ExprKind::Bound(level) => Term::number(self.bound[*level]),
            ExprKind::Read(access) => {
                let location = self.locate(access);
                self.read(&location, 0)
            }
            ExprKind::InState { template, state, copy } => {
                let members = layout.members(*template);
                let position = copy.as_ref().map(|copy| self.position(copy, 1, members.len()));
                let position = position.unwrap_or_else(|| Term::number(0));
                self.pick(&position, members.len(), |this, at| {
                    this.is_in(members.start + at, *state)
                })
            }
            ExprKind::HasToken(copy) => {
                let number = self.position(copy, 1, layout.n).offset(1);
                layout.token.map_or(Term::truth(false), |slot| world.reads[slot].equals(&number))
            }
            ExprKind::Successor(copy) | ExprKind::Predecessor(copy) => {
                let number = match self.mover {
                    Some(_) => self.position(copy, 1, layout.n).offset(1),
                    None => self.term(copy),
                };
                operate(&expr.kind, &[number], layout.n as i64)
            }
            ExprKind::And(parts) => Term::and(self.while_all_are(true, parts)),
            ExprKind::Or(parts) => Term::or(self.while_all_are(false, parts)),
            ExprKind::Binary(Operator::Implies, left, right) => {
                let left = self.term(left);
                Term::or([!&left, self.under(left, |this| this.term(right))])
            }
            ExprKind::Choose(parts) => {
                let test = self.term(&parts[0]);
                let yes = self.under(test.clone(), |this| this.term(&parts[1]));
                let no = self.under(!&test, |this| this.term(&parts[2]));
                Term::select(&test, &yes, &no)
            }
            ExprKind::Among(quantifier, places) => self.among(*quantifier, places),
            ExprKind::Over(quantifier, _, domain, body) => self.over(*quantifier, domain, body),
            ExprKind::Length(queue) => self.queue(queue).length,
            ExprKind::First(queue) => self.first(queue, &expr.span),
            ExprKind::Binary(operator, left, right) if self.is_queue(left) => {
                let (left, right) = (self.queue(left), self.queue(right));
                left.equals(&right).equals_truth(*operator == Operator::Equal)
            }
            _ => {
                let operands: Vec<Term> =
                    expr.operands().into_iter().map(|operand| self.term(operand)).collect();
                match self.stop {
                    None => operate(&expr.kind, &operands, layout.n as i64),
                    Some(_) => Term::number(1),
                }
            }
        }
    }

    /// Evaluates from the left, for as long as each part has this value.
    fn while_all_are(&mut self, value: bool, parts: &[Expr]) -> Vec<Term> {
        let (depth, mut terms) = (self.path.len(), Vec::new());
        for part in parts {
            let term = self.term(part);
            self.path.push(term.equals_truth(value));
            terms.push(term);
            if self.path.last().is_some_and(Term::is_false) {
                break;
            }
        }
        self.path.truncate(depth);
        terms
    }
}
