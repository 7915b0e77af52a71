//! A small explicit-state checker to compare the engines with. It has its own syntax tree and shares
//! no code with promptmc, not even the parser; and it takes no shortcut.

pub mod aiger;
pub mod automaton;
pub mod fairness;
mod kits;
mod model;
pub mod parse;
pub mod pieces;
mod print;
pub mod random;
pub mod random_messages;
pub mod random_variables;
pub mod runs;
pub mod syntax;
pub mod system;
mod values;
