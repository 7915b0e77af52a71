//! A number of steps as a line in b.
//!
//! At a b that dwarfs every constant, slope·b + offset fits in one integer, and integers add and
//! compare as the lines do for all large b. So a search at that one b is a search for all large b.

/// The b that stands for every large one.
pub const HUGE_B: i32 = 1 << 20;
/// No offset gets near [`HUGE_B`] on paths of up to this many links.
pub const LONGEST_PATH: usize = 1 << 17;

/// They are ordered as their values are at a large b.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line {
    pub slope: i32,
    pub offset: i32,
}

impl Line {
    /// The line that has this value at [`HUGE_B`].
    #[inline]
    pub fn of(value: i32) -> Self {
        let slope = (value + HUGE_B / 2).div_euclid(HUGE_B);
        Self { slope, offset: value - slope * HUGE_B }
    }

    #[inline]
    pub fn at(self, b: i32) -> i32 {
        self.slope * b + self.offset
    }

    /// The least b from which this line is not below `other`, which must not be the larger one.
    pub fn passes(self, other: Self) -> u32 {
        match u32::try_from(other.offset - self.offset) {
            Ok(gap @ 1..) => gap.div_ceil(self.slope.abs_diff(other.slope)),
            _ => 0,
        }
    }
}
