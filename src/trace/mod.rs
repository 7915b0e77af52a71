//! Lassos, their file format and their replay. Nothing here knows of SAT, so it can judge the engines.

pub mod account;
pub mod blame;
pub mod blocked;
pub mod builder;
pub mod due;
pub mod file;
pub mod history;
pub mod lasso;
pub mod lines;
pub mod narrate;
pub mod pumps;
pub mod read;
pub mod reads;
mod record;
pub mod replay;
pub mod resolve;
pub mod retry;
pub mod slice;
mod steps;
pub mod trim;
