//! Proofs for every n by induction: lemmas are learnt at small n, and checked with n left open.

#[allow(dead_code, unused_imports)]
pub mod check;
