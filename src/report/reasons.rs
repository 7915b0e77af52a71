//! Why a transition cannot be taken, or a condition is false, in words and with the values.

use super::quote::excerpt;
use crate::spec::expr::{Choice, Domain, ExprKind};
use crate::spec::show::Speller;
use crate::system::{Process, System};
use crate::term::{SlotId, Term};
use crate::trace::blocked::{FailedTest, Hindrance};
use crate::trace::history::History;
use crate::trace::narrate::{name_for, spell_briefly};
use crate::trace::reads::deciding;
use itertools::Itertools;

/// Words the reasons that apply in the last state of a history.
#[derive(Clone, Copy)]
pub struct Reasons<'a> {
    pub history: History<'a>,
    /// The process that the sentence calls "it". Its own variables have no index.
    pub subject: Option<Process>,
    /// How many values, or choices, one reason lists.
    pub most_facts: usize,
}

impl<'a> Reasons<'a> {
    /// How many values a report gives for one reason.
    pub const FEW: usize = 3;

    /// As brief as a report needs them.
    pub fn brief(history: History<'a>, subject: Option<Process>) -> Self {
        Self { history, subject, most_facts: Self::FEW }
    }

    /// "its guard `!locked` fails, as locked = true (set by Thread[2] at step 2)".
    pub fn hindrance(self, hindrance: &Hindrance) -> String {
        let system = self.history.system;
        match hindrance {
            Hindrance::NoToken { holder } => {
                let (name, state) = (system.name(*holder), self.state_name(*holder));
                format!("it needs the token, which {name} holds in {state}")
            }
            Hindrance::HasToken => "it has the token already".to_owned(),
            Hindrance::NoReceiver => {
                let links = system.graph.as_ref().zip(self.subject);
                match links.map_or(&[][..], |(graph, sender)| &graph.successors[sender]) {
                    [] => "it has no successor to send the token to".to_owned(),
                    all => format!("no successor can receive the token{}", self.facts(all, &[])),
                }
            }
            Hindrance::NoChoice(choice) => nothing_to_choose(system, choice),
            Hindrance::Guard(failed) => {
                format!("its guard `{}` fails{}", excerpt(&failed.text(system)), self.how(failed))
            }
        }
    }

    /// A hindrance without the values, which hold in one step only.
    pub fn in_general(self, hindrance: &Hindrance) -> String {
        match hindrance {
            Hindrance::NoToken { .. } => "it needs the token".to_owned(),
            Hindrance::NoReceiver => "no successor can receive the token".to_owned(),
            Hindrance::Guard(failed) => {
                format!("its guard `{}` fails", excerpt(&failed.text(self.history.system)))
            }
            Hindrance::HasToken | Hindrance::NoChoice(_) => self.hindrance(hindrance),
        }
    }

    /// What follows "fails": for which choices, and because of which values.
    pub fn how(self, failed: &FailedTest) -> String {
        let tuple = |words: Vec<String>| match &words[..] {
            [one] => one.clone(),
            several => format!("({})", several.join(", ")),
        };
        let choices = match &failed.choices {
            _ if failed.names.is_empty() => String::new(),
            None => format!(" for every {}", failed.names.join(" and ")),
            Some(all) => {
                let values = |values: &Vec<i64>| tuple(values.iter().map(i64::to_string).collect());
                let all = listed(all.iter().map(values), self.most_facts, ", ");
                format!(" for {} = {all}", tuple(failed.names.clone()))
            }
        };
        let constants = failed.test.walk().filter_map(|part| match part.kind {
            ExprKind::Constant(nth) => Some(nth),
            _ => None,
        });
        choices + &self.facts(&failed.slots, &constants.unique().collect_vec())
    }

    /// ", as x = 1 (set by P at step 3)", for the variables that decide a condition. A table shows
    /// the processes' states in each row, but a variable only where it is set.
    pub fn because(self, condition: &Term) -> String {
        let History { system, state, .. } = self.history;
        let reads = deciding(condition, state).into_iter().map(|read| read.slot);
        let variables = reads.filter(|slot| system.variables().contains(slot));
        self.facts(&variables.map(|slot| system.cell(slot).start).unique().collect_vec(), &[])
    }

    /// ", as …" with the values of some slots and constants; nothing if there are none.
    fn facts(self, slots: &[SlotId], constants: &[usize]) -> String {
        let system = self.history.system;
        let fact = |nth: usize| match nth.checked_sub(slots.len()) {
            None => self.fact(slots[nth]),
            Some(nth) => {
                let constant = constants[nth];
                format!(
                    "{} = {}",
                    system.model.constants[constant].name, system.constants[constant]
                )
            }
        };
        match slots.len() + constants.len() {
            0 => String::new(),
            all => format!(", as {}", listed((0..all).map(fact), self.most_facts, ", ")),
        }
    }

    /// What a slot holds, and for a variable who put it there.
    fn fact(self, slot: SlotId) -> String {
        let History { system, state, earlier } = self.history;
        if system.processes().contains(&slot) {
            return format!("{} is in {}", system.name(slot), self.state_name(slot));
        }
        if let Some(holder) = system.holder(state).filter(|_| system.token == Some(slot)) {
            return format!("{} has the token", system.name(holder));
        }
        let origin = |step: usize| match &earlier[step].mover.processes()[..] {
            [mover] if Some(*mover) == self.subject => format!(" (which it set at step {step})"),
            movers => {
                let names = movers.iter().map(|&mover| system.name(mover)).join(" and ");
                format!(" (set by {names} at step {step})")
            }
        };
        let origin = self.history.last_change(slot).map(origin).unwrap_or_default();
        let name = name_for(system, self.subject, slot);
        format!("{name} = {}{origin}", spell_briefly(system, state, slot))
    }

    pub fn state_name(self, process: Process) -> &'a str {
        self.history.system.template(process).state_name(self.history.state[process])
    }
}

fn nothing_to_choose(system: &System, choice: &Choice) -> String {
    let (model, name) = (&*system.model, &choice.name);
    match &choice.domain {
        Domain::Copies => format!("there is no other copy to choose for {name}"),
        Domain::Template(template) => {
            format!("there is no other {} to choose for {name}", model.templates[*template].name)
        }
        Domain::Range(range) => {
            let range = Speller { model, bound: Vec::new() }.interval(range);
            format!("the range {range} has no number to choose for {name}")
        }
    }
}

/// The first `most` of some clauses, and how many more there are.
pub fn listed(
    clauses: impl ExactSizeIterator<Item = String>,
    most: usize,
    between: &str,
) -> String {
    let more = clauses.len().checked_sub(most).filter(|&more| more > 0);
    clauses.take(most).chain(more.map(|more| format!("and {more} more"))).join(between)
}
