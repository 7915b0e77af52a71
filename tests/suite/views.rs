//! Proofs for every n by the view abstraction.
