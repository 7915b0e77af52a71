//! The integration tests, as one program so that they share their helpers.

mod cases;
mod commands;
mod consumers;
mod counting;
mod differential;
mod every_n;
mod examples;
mod expressions;
mod input;
mod language;
mod limits;
mod manual;
mod outputs;
mod plots;
mod reference;
mod released_api;
mod released_files;
mod replay;
mod report;
mod self_check;
mod shards;
mod stutter;
mod support;
mod sweep;
mod tally;
mod trial;
