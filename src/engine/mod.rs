//! The engines that decide one problem at given bounds, and the portfolio that runs them.

mod accelerate;
mod bmc;
mod exclusions;
mod kind;
pub mod member;
mod pdr;
pub mod portfolio;
mod prefix;
pub mod shorten;
mod team;
mod viewed;
mod walk;
mod worker;

#[cfg(test)]
mod tests;
