//! Reductions keep the answers to the questions that they are used for.
