//! Writes a protocol as a spec, with few brackets, so that the product's precedences are tested too.

use super::syntax::{
    Action, Binder, Clock, Definition, Domain, Expr, Name, Protocol, Span, Template, Topology,
    Transition, Type, Update, Variable,
};
use itertools::Itertools;
use std::fmt::{Display, Formatter, Result};

/// The operators from the loosest to the tightest. Only `?:` is looser.
pub const LEVELS: [&[&str]; 9] = [
    &["<->"],
    &["->"],
    &["|"],
    &["&"],
    &["U", "R", "W"],
    &["!", "G", "F", "Fp"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/", "%"],
];
pub const PREFIX: usize = 5;
pub const SUM: usize = 7;

fn level(op: &str) -> usize {
    LEVELS.iter().position(|level| level.contains(&op)).unwrap()
}

/// In brackets unless it binds at least as tightly as `least`.
fn operand(expr: &Expr, least: usize) -> String {
    let is_loose = match expr {
        Expr::If(_) => true,
        Expr::One(op @ ("!" | "G" | "F" | "Fp"), _) | Expr::Two(op, ..) => level(op) < least,
        _ => false,
    };
    if is_loose { format!("({expr})") } else { expr.to_string() }
}

fn span((low, high): &Span) -> String {
    format!("{}..{}", operand(low, SUM), operand(high, SUM))
}

fn binder((word, domain): &Binder) -> String {
    match domain {
        Domain::Copies => word.to_string(),
        Domain::Template(template) => format!("{word} in {template}"),
        Domain::Range(ends) => format!("{word} in {}", span(ends)),
    }
}

fn bracketed(items: impl Iterator<Item = impl Display>) -> String {
    items.map(|item| format!("[{item}]")).join("")
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}", self.owner.iter().chain([&self.word]).join("."))
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Expr::Bool(value) => write!(f, "{value}"),
            Expr::Number(value) => write!(f, "{value}"),
            Expr::Name(name, indices) => write!(f, "{name}{}", bracketed(indices.iter())),
            Expr::Call(name, arguments) => write!(f, "{name}({})", arguments.iter().join(", ")),
            Expr::One(op @ ("succ" | "pred"), body) => write!(f, "{op}({body})"),
            Expr::One("-", body) => write!(f, "-{}", operand(body, LEVELS.len())),
            Expr::One("!", body) => write!(f, "!{}", operand(body, PREFIX)),
            Expr::One(op, body) => write!(f, "{op} {}", operand(body, PREFIX)),
            Expr::Two(op, left, right) => {
                let own = level(op);
                let to_the_left = own >= SUM || ["&", "|"].contains(op);
                let to_the_right = ["->", "U", "R", "W"].contains(op);
                let left = operand(left, own + usize::from(!to_the_left));
                write!(f, "{left} {op} {}", operand(right, own + usize::from(!to_the_right)))
            }
            Expr::If(parts) => {
                write!(f, "{} ? {} : {}", operand(&parts[0], 0), operand(&parts[1], 0), parts[2])
            }
            Expr::Among(op, states) => write!(f, "{op} {{{}}}", states.iter().join(", ")),
            Expr::Over(op, index, body) => write!(f, "{op} {{{}: {body}}}", binder(index)),
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Type::Bool => write!(f, "bool"),
            Type::Range(ends) => write!(f, "{}", span(ends)),
            Type::Enumeration(words) => write!(f, "{{{}}}", words.join(", ")),
            Type::Copy => write!(f, "copy"),
            Type::Queue(room, item) => write!(f, "queue[{room}] of {item}"),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "var {}{}: {}", self.name, bracketed(self.indices.iter().map(span)), self.kind)?;
        match (&self.initial, &self.kind) {
            (Some(value), _) => write!(f, " = {value}"),
            (None, Type::Queue(..)) => Ok(()),
            (None, _) => write!(f, " = any"),
        }
    }
}

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.parameters[..] {
            [] => write!(f, "def {} = {}", self.name, self.body),
            words => write!(f, "def {}({}) = {}", self.name, words.join(", "), self.body),
        }
    }
}

impl Display for Clock {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Clock::Steps => write!(f, "steps"),
            Clock::Entries(states) => write!(f, "entries {{{}}}", states.iter().join(", ")),
            Clock::Moves(who) => write!(f, "moves {who}"),
        }
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Update::Assign(place, value) => write!(f, "{place} := {value}"),
            Update::Apply(call) => write!(f, "{call}"),
            Update::Each(index, updates) => {
                write!(f, "each {{{}: {}}}", binder(index), updates.iter().join(", "))
            }
        }
    }
}

impl Display for Transition {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} -> {}", self.from.join(", "), self.to)?;
        if !self.choices.is_empty() {
            write!(f, " for {}", self.choices.iter().map(binder).join(", "))?;
        }
        if self.is_else {
            write!(f, " else")?;
        }
        self.guard.iter().try_for_each(|guard| write!(f, " when {guard}"))?;
        match self.action {
            Action::Internal => {}
            Action::Sends => write!(f, " sends")?,
            Action::Receives => write!(f, " receives")?,
        }
        if !self.updates.is_empty() {
            write!(f, " do {}", self.updates.iter().join(", "))?;
        }
        Ok(())
    }
}

impl Display for Template {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.least_n {
            None => writeln!(f, "process {}{} {{", self.name, bracketed(self.size.iter()))?,
            Some(1) => writeln!(f, "process {}[n] {{", self.name)?,
            Some(least) => writeln!(f, "process {}[n >= {least}] {{", self.name)?,
        }
        self.variables.iter().try_for_each(|variable| writeln!(f, "  {variable}"))?;
        self.definitions.iter().try_for_each(|definition| writeln!(f, "  {definition}"))?;
        for (state, token) in &self.initial {
            let when = token.map_or("", |has| if has { " when token" } else { " when !token" });
            writeln!(f, "  initial {state}{when}")?;
        }
        if !self.finals.is_empty() {
            writeln!(f, "  final {}", self.finals.join(", "))?;
        }
        self.transitions.iter().try_for_each(|transition| writeln!(f, "  {transition}"))?;
        writeln!(f, "}}")
    }
}

/// The property is called `p`.
impl Display for Protocol {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.topology {
            Some(Topology::Named(name)) => writeln!(f, "topology {name}")?,
            Some(Topology::Graph(links)) => {
                let mut links = links.iter().map(|(x, y)| format!("{} -> {}", x + 1, y + 1));
                writeln!(f, "topology graph {{ {} }}", links.join(", "))?;
            }
            None => {}
        }
        self.constants
            .iter()
            .try_for_each(|(name, value)| writeln!(f, "const {name} = {value}"))?;
        self.variables.iter().try_for_each(|variable| writeln!(f, "{variable}"))?;
        self.definitions.iter().try_for_each(|definition| writeln!(f, "{definition}"))?;
        self.templates.iter().try_for_each(|template| write!(f, "{template}"))?;
        write!(f, "property p: ")?;
        if !self.quantified.is_empty() {
            write!(f, "forall {}. ", self.quantified.iter().map(binder).join(", "))?;
        }
        match &self.clock {
            Clock::Steps => writeln!(f, "{}", self.formula),
            clock => writeln!(f, "{} clock {clock}", self.formula),
        }
    }
}
