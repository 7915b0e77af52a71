//! The questions: at given bounds, the least k, the least b, every b, every n, and sweeps.

pub mod answer;
mod bracket;
pub mod check;
pub mod context;
mod every_n;
mod family;
mod hubs;
pub mod question;
mod size;
pub mod sweep;
