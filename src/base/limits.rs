//! The documented limits on input, past which a question is refused at once.

use super::error::Error;

pub const SPEC_BYTES: usize = 1 << 20;
pub const TRACE_BYTES: usize = 1 << 30;
/// Steps times processes. Each takes about 20 bytes of memory.
const TRACE_ENTRIES: usize = 100_000_000;
pub const FORMULA_DEPTH: usize = 256;
pub const TEMPLATE_STATES: usize = 1_000;
pub const TYPE_VALUES: usize = 1 << 16;
pub const QUEUE_ROOM: usize = 1_000;
/// What `def`, `else` and lists of sources add to a spec's expressions once they are written out.
pub const EXPANDED_PARTS: usize = 500_000;
pub const PROCESSES: usize = 100_000;
pub const VARIABLES: usize = 100_000;
pub const TRANSITIONS: u64 = 1_000_000;
/// Of all guards and updates of an instance, with each `{j: …}` written out.
pub const EXPRESSION_PARTS: u64 = 50_000_000;
/// Of any value that an expression can have on the way to its result.
pub const MAGNITUDE: i64 = 1 << 40;
pub const COPIES: usize = 1_000;
pub const BOUND: u32 = 100_000;
pub const SWEEP_CELLS: u64 = 1_000_000;

/// Refuses an n past the limit.
pub fn check_copies(n: usize) -> Result<(), Error> {
    if n > COPIES {
        return Err(Error::new(format!("n = {n} is past the limit of 1,000 copies")));
    }
    Ok(())
}

/// Refuses a b or k past the limit.
pub fn check_bound(name: &str, value: Option<u32>) -> Result<(), Error> {
    match value {
        Some(value) if value > BOUND => {
            Err(Error::new(format!("{name} = {value} is past the limit of 100,000")))
        }
        _ => Ok(()),
    }
}

/// Refuses a trace past the limit.
pub fn check_trace(steps: usize, processes: usize) -> Result<(), Error> {
    if steps.saturating_mul(processes) > TRACE_ENTRIES {
        return Err(Error::new(format!(
            "{steps} steps of {processes} processes are past the limit of 100,000,000 for their product"
        )));
    }
    Ok(())
}
