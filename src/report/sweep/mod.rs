//! The results of a sweep as rows, tables and plots.

pub mod axes;
pub mod findings;
pub mod grid;
pub mod growth;
pub mod laws;
pub mod plot;
pub mod rows;
pub mod text;
