//! The questions: at given bounds, the least k, the least b, every b, every n, and sweeps.

pub mod answer;
mod ascent;
mod bracket;
pub mod check;
pub mod choices;
pub mod context;
mod every_n;
mod family;
mod fault;
mod hubs;
pub mod question;
mod shortest;
mod size;
pub mod sweep;
