//! Prompt-LTL\X: formulas, their negation normal form, and their truth on lasso-shaped words.

mod demands;
pub mod formula;
pub mod negation;
pub mod pumped;
pub mod shape;
pub mod stutter;
pub mod word;
