//! The engines that decide one problem at given bounds, and the portfolio that runs them.

mod abstracted;
mod accelerate;
pub mod bmc;
mod exclusions;
pub mod explicit;
mod kind;
pub mod member;
mod pdr;
pub mod portfolio;
mod prefix;
mod team;
pub mod walk;
mod worker;

#[cfg(test)]
mod tests;
