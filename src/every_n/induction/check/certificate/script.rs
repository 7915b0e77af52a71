//! Spells terms and quantifiers in SMT-LIB 2, and keeps track of what each scope has defined.

use crate::every_n::induction::check::kernel::Theory;
use crate::every_n::induction::check::kernel::flat::{Flat, QuantifierId};
use crate::every_n::induction::check::language::{End, SymbolId};
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub struct Script<'a> {
    theory: &'a Theory,
    pub text: String,
    /// Each starts with `$`, so that none is a word of SMT-LIB.
    functions: Vec<String>,
    /// The quantifiers that are defined, for each open scope.
    scopes: Vec<FxHashMap<QuantifierId, String>>,
}

impl<'a> Script<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
        let mut functions: Vec<String> = Vec::new();
        for (id, function) in theory.functions.iter().enumerate() {
            let name = format!("${}", function.name.replace(|c| !is_plain(c), "_"));
            functions.push(if functions.contains(&name) { format!("{name}~{id}") } else { name });
        }
        Self { theory, text: String::new(), functions, scopes: vec![FxHashMap::default()] }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text.push('\n');
    }

    pub fn comment(&mut self, comment: impl AsRef<str>) {
        for line in comment.as_ref().split(['\n', '\r']) {
            self.line(format!("; {line}").trim_end());
        }
    }

    /// What `write` declares, defines and asserts is forgotten afterwards.
    pub fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        self.line("(push 1)");
        self.scopes.push(FxHashMap::default());
        write(self);
        self.scopes.pop();
        self.line("(pop 1)");
    }

    /// Declares a function about which only the type of its values is known.
    pub fn declare(&mut self, id: SymbolId) {
        let (name, function) = (self.functions[id].clone(), &self.theory.functions[id]);
        let (arity, any) = (function.indices.len(), format!("{name}.any"));
        self.line(format!("(declare-fun {any} ({}) Int)", vec!["Int"; arity].join(" ")));
        let [low, high] = [function.values.low, function.values.high].map(end);
        let value = format!("(within {low} {high} {})", apply(&any, slots(0..arity)));
        self.function(&name, arity, "Int", &value);
    }

    pub fn define_next(&mut self, id: SymbolId, value: &Flat) {
        let (name, value) = (format!("{}.next", self.functions[id]), self.spell(value));
        self.function(&name, self.theory.functions[id].indices.len(), "Int", &value);
    }

    fn function(&mut self, name: &str, arity: usize, sort: &str, body: &str) {
        let parameters = slots(0..arity).map(|slot| format!("({slot} Int)")).join(" ");
        self.line(format!("(define-fun {name} ({parameters}) {sort} {body})"));
    }

    /// The name of a quantifier's body. Unless it has one, it is defined here as `name`.
    pub fn define(&mut self, id: QuantifierId, name: &str) -> String {
        if let Some(known) = self.scopes.iter().find_map(|scope| scope.get(&id)) {
            return known.clone();
        }
        let quantifier = &self.theory.quantifiers.all[id];
        let (bound, free) = (quantifier.ranges.len(), quantifier.arguments);
        let body = self.spell(&quantifier.body);
        self.function(name, bound + free, "Bool", &body);
        let witnesses = (0..bound).map(|nth| format!("{name}.witness{nth}")).collect_vec();
        for witness in &witnesses {
            self.line(format!("(declare-fun {witness} ({}) Int)", vec!["Int"; free].join(" ")));
        }
        let witnesses = witnesses.iter().map(|witness| apply(witness, slots(0..free)));
        let all = apply(name, witnesses.chain(slots(0..free)));
        self.function(&format!("{name}.all"), free, "Bool", &all);
        self.scopes.last_mut().expect("a scope is open").insert(id, name.to_owned());
        name.to_owned()
    }

    pub fn name(&mut self, id: QuantifierId) -> String {
        self.define(id, &format!("q{id}"))
    }

    pub fn call<'f>(&mut self, name: &str, operands: impl IntoIterator<Item = &'f Flat>) -> String {
        apply(name, operands.into_iter().map(|operand| self.spell(operand)))
    }

    /// Defines the quantifiers that it needs first.
    pub fn spell(&mut self, flat: &Flat) -> String {
        let name = match flat {
            Flat::Number(value) => return number(*value),
            Flat::Plus(base, more) => return format!("(+ {} {})", self.spell(base), number(*more)),
            Flat::And(parts) | Flat::Or(parts) if parts.len() == 1 => return self.spell(&parts[0]),
            Flat::And(parts) if parts.is_empty() => return true.to_string(),
            Flat::Or(parts) if parts.is_empty() => return false.to_string(),
            Flat::Const(value) => return value.to_string(),
            Flat::Size => return "n".to_owned(),
            Flat::Slot(slot) => return format!("x{slot}"),
            Flat::Parameter(nth) => return format!("p{nth}"),
            Flat::Read(symbol, _) => self.functions[*symbol].clone(),
            Flat::Next(symbol, _) => format!("{}.next", self.functions[*symbol]),
            Flat::Witness(id, nth, _) => format!("{}.witness{nth}", self.name(*id)),
            Flat::All(id, _) => format!("{}.all", self.name(*id)),
            Flat::Choose(_) => "ite".to_owned(),
            Flat::Equal(_) => "=".to_owned(),
            Flat::AtMost(_) => "<=".to_owned(),
            Flat::Not(_) => "not".to_owned(),
            Flat::And(_) => "and".to_owned(),
            Flat::Or(_) => "or".to_owned(),
        };
        self.call(&name, flat.operands())
    }
}

fn slots(range: std::ops::Range<usize>) -> impl Iterator<Item = String> {
    range.map(|slot| format!("x{slot}"))
}

fn apply(name: &str, mut operands: impl Iterator<Item = String>) -> String {
    match operands.join(" ") {
        operands if operands.is_empty() => name.to_owned(),
        operands => format!("({name} {operands})"),
    }
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn end(end: End) -> String {
    match end {
        End::N => "n".to_owned(),
        End { grows: true, offset } => format!("(+ n {})", number(offset)),
        End { grows: false, offset } => number(offset),
    }
}
