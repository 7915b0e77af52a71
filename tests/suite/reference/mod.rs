//! A small explicit-state checker to compare the engines with. It has its own syntax tree and shares
//! no code with promptmc, not even the parser; and it takes no shortcut.

pub mod aiger;
pub mod automaton;
pub mod model;
pub mod parse;
mod print;
pub mod random;
pub mod runs;
pub mod syntax;
