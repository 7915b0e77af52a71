//! The results of a sweep as rows, tables and plots.
//!
//! A *cell* is one question, and becomes one row. The cells that differ only in k make a *line*, and
//! the lines that differ only in b make a *walk*. So a walk has one property, one n, and one value
//! for each constant that is swept.

pub mod axes;
pub mod findings;
pub mod grid;
pub mod growth;
pub mod laws;
pub mod plot;
pub mod rows;
pub mod text;
