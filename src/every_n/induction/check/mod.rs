//! The half of induction that needs trust: it decides whether lemmas prove a property for every n.
//!
//! - [`read`] turns a spec into a [`TransitionSystem`] in the first-order [`language`].
//! - [`problem`] adds the ghosts and the goals of a property.
//! - [`proof`] lists what the lemmas have to meet, and [`kernel`] verifies each such obligation.
//!
//! A proof rests on those alone. [`checker`] and [`search`] find what the kernel verifies,
//! [`instance`] evaluates at one n, and [`certificate`] writes a proof out for an SMT solver.
//! `docs/internals/induction-check.md` says why each rule is sound.

mod certificate;
mod checker;
mod instance;
mod kernel;
mod language;
mod problem;
mod proof;
mod read;
mod search;
mod system;

pub use checker::{Checker, Effort, Failure};
pub use instance::{Bindings, Cell, Instance};
pub use language::{Formula, Name, Range, SymbolId, Term};
pub use problem::{Ghosts, Part, Problem};
pub use proof::{Obligation, Proof};
pub use read::Outside;
pub use search::PartialModel;
pub use system::{MOVER, Role, Sort, TransitionSystem};

#[cfg(test)]
mod tests;
