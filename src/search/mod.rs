//! The questions: at given bounds, the least k, the least b, every b, every n, and sweeps.

pub mod answer;
mod ascent;
mod bracket;
pub mod caveat;
pub mod check;
pub mod choices;
pub mod context;
mod counted;
mod every_n;
mod family;
pub mod fault;
mod hubs;
mod larger;
pub mod question;
mod shortest;
mod side;
mod size;
mod sizes;
pub mod sweep;
mod uncut;
