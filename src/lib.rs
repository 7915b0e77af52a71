//! A model checker that asks whether a protocol answers *promptly*.
//!
//! Properties are Prompt-LTL\X (`Fp φ`: within k steps), the scheduler is boundedly fair (nobody
//! waits over b steps), and the systems are guarded protocols and token-passing systems of n
//! processes, with or without variables. Load a [`Spec`], ask a [`Question`], read the [`Answer`]:
//!
//! ```
//! use promptmc::{Options, PromptBound, Question, Spec, Verdict, check};
//!
//! let spec = Spec::parse(
//!     "process P[n] { initial idle  idle -> busy when none {busy}  busy -> idle }
//!      property rests: forall i. G Fp idle[i]",
//! )?;
//! let options = Options::default();
//!
//! let answer = check(&spec, &Question::new("rests").n(1).b(3).k(0), &options)?;
//! assert_eq!(answer.verdict, Verdict::Violated);
//! answer.counterexample.unwrap().replay(&spec)?;
//!
//! // Without a k, the answer has the least one that works.
//! let answer = check(&spec, &Question::new("rests").n(3).b(6), &options)?;
//! assert_eq!(answer.least_k, Some(PromptBound(1)));
//!
//! // Without any bound, it is about every n and every b.
//! let answer = check(&spec, &Question::new("rests"), &options)?;
//! assert_eq!((answer.verdict, answer.cutoff), (Verdict::Holds, Some(2)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// In the order of the pipeline: a module uses only those above it.
mod base;

mod logic;

mod spec;

mod term;

mod system;

mod trace;

mod machine;

mod abstraction;

mod sat;

mod encode;

mod engine;

mod portfolio;

mod minimize;

mod query;

mod every_n;

mod check;

mod report;

mod export;

mod cli;

pub use base::bounds::{Depth, FairnessBound, Law, PromptBound};
pub use base::budget::Cancel;
pub use base::error::Error;
pub use check::{check, deadlock, local_deadlock, reachable_states};
#[doc(hidden)]
pub use cli::run_command_line;
pub use every_n::lift::{Lifted, lift};
pub use logic::stutter::stutter_factor;
pub use portfolio::EngineChoice as Engine;
pub use query::answer::{Answer, Verdict};
pub use query::caveat::{Caveat, CaveatKind, Note};
pub use query::question::{Options, Question};
pub use sat::SatSolver;
pub use spec::Spec;
pub use spec::model::Fairness;
pub use trace::file::{Trace, TraceStep, TraceValue};
pub use trace::resolve::Refusal;
