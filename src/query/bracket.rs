//! The search for the least number that passes a monotone test: a guess, galloping, then bisection.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    /// Every number below this one fails, or is of no interest.
    pub low: u32,
    /// This number passes.
    pub high: Option<u32>,
    /// The numbers above this one are of no interest.
    pub ceiling: u32,
    guess: Option<u32>,
    stride: u32,
}

impl Bracket {
    /// Far above any least k within the limits, and far below an overflow.
    pub const OPEN: u32 = 1 << 28;

    /// For an answer that is expected some multiple of `stride` above `low`.
    pub fn from(low: u32, stride: u32) -> Self {
        Self { low, high: None, ceiling: Self::OPEN, guess: None, stride }
    }

    /// For an answer that is expected at `guess` or close to it.
    pub fn around(low: u32, guess: u32) -> Self {
        Self { guess: Some(guess), ..Self::from(low, 1) }
    }

    /// Has `guess` tested next, and then the numbers close to it.
    pub fn expect(&mut self, guess: u32) {
        (self.guess, self.stride) = (Some(guess), 1);
    }

    /// The same, where each number below `low` is known to fail.
    pub fn raised_to(self, low: u32) -> Self {
        Self { low: self.low.max(low), ..self }
    }

    /// The number to test next; `None` once the answer is `low`, or is above the ceiling.
    pub fn next(&mut self) -> Option<u32> {
        let last = match self.high {
            Some(high) => high.checked_sub(1)?.min(self.ceiling),
            None => self.ceiling,
        };
        let room = last.checked_sub(self.low)?;
        if let Some(guess) = self.guess.take() {
            return Some(guess.clamp(self.low, last));
        }
        let step = self.stride - 1;
        self.stride = Self::OPEN.min(2 * self.stride);
        Some(if self.high.is_some() {
            last - step.min(room.div_ceil(2))
        } else {
            self.low + step.min(room)
        })
    }
}

/// The interval that is left.
impl fmt::Display for Bracket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.high {
            Some(high) => write!(f, "in {}..{high}", self.low),
            None if self.low == 0 => f.write_str("not known"),
            None => write!(f, "at least {}, if there is one", self.low),
        }
    }
}
