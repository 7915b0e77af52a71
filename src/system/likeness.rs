//! How far the text of a spec treats the processes of each template alike: scalarsets (Ip and Dill),
//! inferred and not declared.
//!
//! Each number in a spec belongs to a *class*: the numbers of one template's processes, or the plain
//! numbers. A process's number may come from `self`, `nobody`, a bound name or a `copy` variable, and
//! may go into such a variable, the index of a process, or a test for equality. An index of an array
//! or a bound name that ranges over `1..n` has a class of its own, which joins any that it meets.
//! Where two classes meet, they are joined. If a template's class stays apart from the plain numbers
//! and from every other template's, no expression can tell one of its processes from another.

use super::facts::{Obstacle, conditions};
use crate::spec::expr::{Access, Domain, Expr, ExprKind, Interval, Operator, Update};
use crate::spec::model::{Atom, Model, Property, Subject, Topology, Type};

/// The renamings of a template's processes that map runs to runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symmetry {
    None,
    /// Those that add a number to each copy's, round 1..n.
    Rotation,
    Full,
}

/// The symmetry of a spec and a property, whose indices are permuted along with the processes. The
/// topology is left to [`Self::with_topology`].
#[derive(Debug)]
pub struct Likeness {
    /// Of the main template.
    pub symmetry: Symmetry,
    /// The first thing that tells its copies apart.
    pub obstacle: Option<Obstacle>,
    /// Of each template.
    pub templates: Vec<Symmetry>,
    /// For each variable and each index that it declares, the template whose processes that index
    /// names. A renaming of those moves the elements.
    pub indices: Vec<Vec<Option<usize>>>,
}

impl Likeness {
    pub fn of(model: &Model, property: &Property) -> Self {
        let mut this = Inference::new(model);
        for (variable, declared) in model.variables.iter().enumerate() {
            if let Some(initial) = &declared.initial {
                this.owner = declared.owner;
                this.expect(initial, this.values(variable));
            }
        }
        for (nth, template) in model.templates.iter().enumerate() {
            for transition in &template.transitions {
                this.owner = Some(nth);
                this.bound = transition.choices.iter().map(|x| this.members(&x.domain)).collect();
                this.expect(&transition.guard, PLAIN);
                this.updates(&transition.updates);
            }
        }
        this.bound = property.templates.iter().map(|&template| of_template(template)).collect();
        for condition in conditions(property) {
            this.expect(condition, PLAIN);
        }
        this.finish(property)
    }

    /// The symmetry of the copies in the model's topology.
    pub fn with_topology(&self, model: &Model) -> Symmetry {
        self.symmetry.min(match model.topology {
            None | Some(Topology::Clique) => Symmetry::Full,
            Some(Topology::Ring | Topology::Biring) => Symmetry::Rotation,
            Some(Topology::Star | Topology::Graph { .. }) => Symmetry::None,
        })
    }
}

/// An element of the union-find structure. 0 is the plain numbers; then comes one for each
/// template, and then one for each range in the spec.
type Class = usize;

const PLAIN: Class = 0;

fn of_template(template: usize) -> Class {
    template + 1
}

/// The state of the inference, which unifies classes as type inference does types.
struct Inference<'a> {
    model: &'a Model,
    /// A union-find forest in which the least class of a tree is its root.
    parents: Vec<Class>,
    /// Each range with its class.
    ranges: Vec<(&'a Interval, Class)>,
    indices: Vec<Vec<Class>>,
    owner: Option<usize>,
    bound: Vec<Class>,
    /// Whether `succ` or `pred` occurs, which leaves only the rotations.
    goes_round: bool,
    obstacle: Option<Obstacle>,
}

impl<'a> Inference<'a> {
    fn new(model: &'a Model) -> Self {
        let mut this = Self {
            model,
            parents: (0..=of_template(model.templates.len())).collect(),
            ranges: Vec::new(),
            indices: Vec::new(),
            owner: None,
            bound: Vec::new(),
            goes_round: false,
            obstacle: None,
        };
        let declared = model.variables.iter();
        this.indices =
            declared.map(|x| x.indices.iter().map(|x| this.range(x)).collect()).collect();
        this
    }

    fn copies(&self) -> Class {
        of_template(self.model.main())
    }

    fn range(&mut self, range: &'a Interval) -> Class {
        let class = self.parents.len();
        self.parents.push(class);
        self.ranges.push((range, class));
        class
    }

    fn members(&mut self, domain: &'a Domain) -> Class {
        match domain {
            Domain::Copies => self.copies(),
            Domain::Template(template) => of_template(*template),
            Domain::Range(range) => self.range(range),
        }
    }

    fn values(&self, variable: usize) -> Class {
        if matches!(self.model.variables[variable].values.item(), Type::Copy) {
            self.copies()
        } else {
            PLAIN
        }
    }

    fn root(&mut self, mut class: Class) -> Class {
        while self.parents[class] != class {
            self.parents[class] = self.parents[self.parents[class]];
            class = self.parents[class];
        }
        class
    }

    /// The template whose processes a class is the numbers of, and of nothing else.
    fn template(&mut self, class: Class) -> Option<usize> {
        self.root(class).checked_sub(1).filter(|&template| template < self.model.templates.len())
    }

    fn join(&mut self, first: Class, second: Class, at: &Expr) {
        let (first, second) = (self.root(first), self.root(second));
        let (low, high) = (first.min(second), first.max(second));
        self.parents[high] = low;
        // Two templates that meet cannot be renamed one at a time.
        if low != high && high <= self.copies() {
            self.parents[low] = PLAIN;
        }
        if self.root(self.copies()) == PLAIN {
            self.note(at);
        }
    }

    fn note(&mut self, at: &Expr) {
        self.obstacle.get_or_insert_with(|| {
            Obstacle::new(&at.span, "an expression that tells copies apart")
        });
    }

    fn expect(&mut self, expr: &'a Expr, wanted: Class) {
        if let Some(found) = self.class(expr) {
            self.join(found, wanted, expr);
        }
    }

    fn alike(&mut self, first: &'a Expr, second: &'a Expr) -> Option<Class> {
        let Some(class) = self.class(first) else { return self.class(second) };
        self.expect(second, class);
        Some(class)
    }

    fn access(&mut self, access: &'a Access) -> Class {
        let declared = self.indices[access.variable].clone();
        let owner = self.model.variables[access.variable].owner.map(of_template);
        let owner = owner.filter(|_| access.indices.len() > declared.len());
        for (index, class) in access.indices.iter().zip(owner.into_iter().chain(declared)) {
            self.expect(index, class);
        }
        self.values(access.variable)
    }

    fn updates(&mut self, updates: &'a [Update]) {
        for update in updates {
            match update {
                Update::Assign(access, value) => {
                    let class = self.access(access);
                    self.expect(value, class);
                }
                Update::Each(domain, inner) => self.binding(domain, |this| this.updates(inner)),
            }
        }
    }

    fn binding(&mut self, domain: &'a Domain, work: impl FnOnce(&mut Self)) {
        let class = self.members(domain);
        self.bound.push(class);
        work(self);
        self.bound.pop();
    }

    /// The class of a value, or of a queue's items. 0 has none, since no renaming changes it.
    fn class(&mut self, expr: &'a Expr) -> Option<Class> {
        match &expr.kind {
            ExprKind::Nobody | ExprKind::Number(0) => return None,
            ExprKind::Me => return self.owner.map(of_template),
            ExprKind::Bound(level) => return Some(self.bound[*level]),
            ExprKind::Read(access) => return Some(self.access(access)),
            ExprKind::First(queue) | ExprKind::Pop(queue) => return self.class(queue),
            ExprKind::Push(queue, item) => return self.alike(queue, item),
            ExprKind::Choose(parts) => {
                self.expect(&parts[0], PLAIN);
                return self.alike(&parts[1], &parts[2]);
            }
            ExprKind::Successor(copy) | ExprKind::Predecessor(copy) => {
                self.goes_round = true;
                self.note(expr);
                // In a property `succ(nobody)` is no fault, and is one particular copy.
                if !copy.walk().all(is_somebody) {
                    self.join(self.copies(), PLAIN, expr);
                }
                self.expect(copy, self.copies());
                return Some(self.copies());
            }
            ExprKind::Length(queue) => _ = self.class(queue),
            ExprKind::InState { template, copy, .. } => {
                if let Some(copy) = copy {
                    self.expect(copy, of_template(*template));
                }
            }
            ExprKind::HasToken(copy) => self.expect(copy, self.copies()),
            ExprKind::Binary(Operator::Equal | Operator::Unequal, left, right) => {
                _ = self.alike(left, right)
            }
            ExprKind::Over(_, _, domain, body) => {
                self.binding(domain, |this| this.expect(body, PLAIN))
            }
            ExprKind::Number(_)
            | ExprKind::Truth(_)
            | ExprKind::Symbol(_)
            | ExprKind::Constant(_)
            | ExprKind::Size
            | ExprKind::Among(..)
            | ExprKind::Not(_)
            | ExprKind::Negate(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(..) => {
                expr.operands().into_iter().for_each(|operand| self.expect(operand, PLAIN));
            }
        }
        Some(PLAIN)
    }

    fn finish(mut self, property: &Property) -> Likeness {
        let model = self.model;
        // A renaming keeps a range only if that has just the numbers of the template.
        for (range, class) in std::mem::take(&mut self.ranges) {
            let Some(template) = self.template(class) else { continue };
            let is_size = model.templates[template].size.as_ref() == Some(&range.high)
                || (template == model.main() && range.high.kind == ExprKind::Size);
            if range.low.kind != ExprKind::Number(1) || !is_size {
                self.join(class, PLAIN, &range.high);
            }
        }
        // Such a formula keeps an obligation for each process that is no copy.
        let is_stall = |atom: &&Atom| matches!(atom, Atom::Stalled(Subject::Single(_)));
        let names_singles = property.formula.atoms().iter().any(is_stall);
        let symmetry = |template: usize| match template == model.main() {
            _ if self.root(of_template(template)) == PLAIN => Symmetry::None,
            true if self.goes_round => Symmetry::Rotation,
            false if names_singles => Symmetry::None,
            _ => Symmetry::Full,
        };
        let templates: Vec<Symmetry> = (0..=model.main()).map(symmetry).collect();
        let indices = std::mem::take(&mut self.indices).into_iter();
        Likeness {
            symmetry: templates[model.main()],
            templates,
            indices: indices
                .map(|all| all.into_iter().map(|x| self.template(x)).collect())
                .collect(),
            obstacle: self.obstacle,
        }
    }
}

/// Whether this part of an expression is sure to name a copy, and not `nobody`.
fn is_somebody(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Me | ExprKind::Bound(_) | ExprKind::Successor(_) | ExprKind::Predecessor(_)
    )
}
