//! The questions about one size: at given bounds, the least k, the least b, every b, and sweeps.

pub mod answer;
mod ascent;
pub mod bracket;
pub mod caveat;
pub mod choices;
pub mod context;
pub mod family;
pub mod fault;
pub mod law;
pub mod nearest;
pub mod question;
pub mod shortest;
mod side;
pub mod size;
pub mod sweep;
