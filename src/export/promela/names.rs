//! A Promela variable for each slot, and a macro for each state and each value of an enumeration.
//!
//! The spec's names may be keywords of Promela or C, or macros of `pan.c`, so each gets a prefix:
//! `at_Thread_1` holds the state of `Thread[1]`, such as `Thread_wait`; `var_victim_1` is
//! `victim[1]`; and `enum_red` is `red`.

use crate::spec::model::Type;
use crate::system::layout::Layout;
use crate::term::{SlotId, Value};
use itertools::Itertools;
use std::collections::HashSet;

/// The words of Promela and of the monitor that have the form `TEMPLATE_state`.
const RESERVED: &str = "c_code c_decl c_expr c_state c_track d_step D_proctype get_priority np_ \
    pc_value set_priority accept_round check_state count_step end_of_run may_progress new_value \
    round_over AT_ANY_TIME BLOCKED_PROGRESSES";

/// The variable that holds a slot. It has the number that the slot's value stands for.
pub struct Variable {
    pub name: String,
    /// Its name in the spec.
    pub meaning: String,
    pub low: i64,
    pub high: i64,
    /// The macro for each value, if its values have names.
    value_names: Option<usize>,
}

/// Macros for consecutive numbers from 0.
type Macros = Vec<String>;

pub struct Names {
    pub variables: Vec<Variable>,
    /// For the states of each template, and last for the values of all enumerations.
    macros: Vec<Macros>,
}

/// Hands out identifiers, no two alike.
struct Identifiers(HashSet<String>);

impl Identifiers {
    /// `var_Thread_level_2` for `var` and `Thread.level[2]`.
    fn make(&mut self, prefix: &str, name: &str) -> String {
        let spell = |letter: char| match letter {
            '.' | '[' => "_".to_owned(),
            ']' => String::new(),
            '-' => "minus".to_owned(),
            _ if letter.is_ascii_alphanumeric() || letter == '_' => letter.to_string(),
            _ => format!("u{:04x}", u32::from(letter)),
        };
        // Promela and the C preprocessor keep names that start with an underscore for themselves.
        let escape = if prefix.starts_with('_') { "x" } else { "" };
        let mut identifier: String =
            format!("{escape}{prefix}_{name}").chars().map(spell).collect();
        while !self.0.insert(identifier.clone()) {
            identifier.push('_');
        }
        identifier
    }
}

impl Names {
    pub fn new(layout: &Layout) -> Self {
        let mut identifiers = Identifiers(RESERVED.split(' ').map(str::to_owned).collect());
        let model = &layout.model;
        let states = model.templates.iter().map(|x| (x.name.as_str(), &x.states));
        let macros = states
            .chain([("enum", &model.symbols)])
            .map(|(prefix, names)| names.iter().map(|x| identifiers.make(prefix, x)).collect())
            .collect_vec();
        let variable = |slot: SlotId| {
            let (prefix, meaning, value_names) = if slot < layout.len() {
                ("at", layout.name(slot), Some(layout.template_of(slot)))
            } else if layout.token == Some(slot) {
                ("at", "token".to_owned(), None)
            } else {
                let (meaning, is_symbol) = describe_variable(layout, slot);
                ("var", meaning, is_symbol.then_some(model.templates.len()))
            };
            let (low, size) = (layout.slots[slot].low, layout.slots[slot].size as i64);
            let name = identifiers.make(prefix, &meaning);
            Variable { name, meaning, low, high: low + size - 1, value_names }
        };
        Self { variables: (0..layout.slots.len()).map(variable).collect(), macros }
    }

    /// Adds a variable of the monitor for the numbers below `size`, and gives its slot.
    pub fn add(&mut self, name: &str, meaning: &str, size: usize) -> SlotId {
        let (name, meaning, high) = (name.to_owned(), meaning.to_owned(), size as i64 - 1);
        self.variables.push(Variable { name, meaning, low: 0, high, value_names: None });
        self.variables.len() - 1
    }

    /// The macro or the numeral for a value of a slot.
    pub fn value(&self, slot: SlotId, value: Value) -> String {
        let variable = &self.variables[slot];
        let number = variable.low + i64::from(value);
        let name = variable.value_names.and_then(|nth| self.macros[nth].get(number as usize));
        name.cloned().unwrap_or_else(|| numeral(number))
    }

    pub fn declarations(&self) -> String {
        let macros = self.macros.iter().flat_map(|names| names.iter().enumerate());
        let macros = macros.map(|(number, name)| format!("#define {name} {number}\n")).join("");
        let declare = |x: &Variable| {
            format!("{} {};  /* {} */\n", integer_type(x.low, x.high).0, x.name, x.meaning)
        };
        format!("{macros}\n{}", self.variables.iter().map(declare).join(""))
    }

    /// An upper bound on what the variables take in a state of `pan`.
    pub fn bytes(&self) -> usize {
        self.variables.iter().map(|x| integer_type(x.low, x.high).1).sum()
    }
}

/// The name of a slot that belongs to a variable, and whether it holds a value of an enumeration.
fn describe_variable(layout: &Layout, slot: SlotId) -> (String, bool) {
    let (name, values) = (layout.variable_name(slot), layout.values(slot));
    let is_symbol = matches!(values.item(), Type::Enumeration(_));
    match slot - layout.cell(slot).start {
        _ if values.room().is_none() => (name, is_symbol),
        0 => (format!("{name}.len"), false),
        position => (format!("{name}.item[{position}]"), is_symbol),
    }
}

/// The smallest of Promela's types for the numbers from `low` to `high`, and its size in bytes.
pub fn integer_type(low: i64, high: i64) -> (&'static str, usize) {
    match (low, high) {
        (0.., ..=255) => ("byte", 1),
        (-32768.., ..=32767) => ("short", 2),
        _ => ("int", 4),
    }
}

pub fn numeral(number: i64) -> String {
    if number < 0 { format!("({number})") } else { number.to_string() }
}
