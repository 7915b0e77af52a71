//! Prompt-LTL\X: formulas, their negation normal form, and their truth on lasso-shaped words.

pub mod formula;
pub mod negation;
pub mod pumped;
mod shape;
pub mod stutter;
pub mod word;
