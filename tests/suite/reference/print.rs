//! Writes a protocol as a spec, with few brackets, so that the product's precedences are tested too.

use super::syntax::{
    Action, Expr, Name, Protocol, Span, Template, Topology, Transition, Type, Update, Variable,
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
            Expr::Name(name, None) => write!(f, "{name}"),
            Expr::Name(name, Some(index)) => write!(f, "{name}[{index}]"),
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
            Expr::Over(op, index, body) => write!(f, "{op} {{{index}: {body}}}"),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let indices =
            self.indices.as_ref().map_or(String::new(), |ends| format!("[{}]", span(ends)));
        let kind = match &self.kind {
            Type::Bool => "bool".to_owned(),
            Type::Range(ends) => span(ends),
            Type::Enumeration(words) => format!("{{{}}}", words.join(", ")),
            Type::Copy => "copy".to_owned(),
        };
        let initial = self.initial.as_ref().map_or("any".to_owned(), Expr::to_string);
        write!(f, "var {}{indices}: {kind} = {initial}", self.name)
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Update::Assign(place, value) => write!(f, "{place} := {value}"),
            Update::Each(index, updates) => {
                write!(f, "each {{{index}: {}}}", updates.iter().join(", "))
            }
        }
    }
}

impl Display for Transition {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} -> {}", self.from, self.to)?;
        for (nth, (name, ends)) in self.choices.iter().enumerate() {
            write!(f, "{} {name}", if nth == 0 { " for" } else { "," })?;
            ends.iter().try_for_each(|ends| write!(f, " in {}", span(ends)))?;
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
            None => writeln!(f, "process {} {{", self.name)?,
            Some(1) => writeln!(f, "process {}[n] {{", self.name)?,
            Some(least) => writeln!(f, "process {}[n >= {least}] {{", self.name)?,
        }
        self.variables.iter().try_for_each(|variable| writeln!(f, "  {variable}"))?;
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
        self.templates.iter().try_for_each(|template| write!(f, "{template}"))?;
        match &self.quantified[..] {
            [] => writeln!(f, "property p: {}", self.formula),
            indices => writeln!(f, "property p: forall {}. {}", indices.join(", "), self.formula),
        }
    }
}
