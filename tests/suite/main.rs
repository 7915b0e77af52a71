//! The integration tests, as one program so that they share their helpers.

mod cases;
mod differential;
mod reference;
mod support;
