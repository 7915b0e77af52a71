//! Bounded stutter equivalence of two lasso-shaped words.

/// The least d for which two infinite words are d-stutter equivalent, if there is one.
///
/// Each word is a stem and a loop. They are d-stutter equivalent if both split into blocks of equal
/// letters, the same letters in the same order, and no block is over d times as long as its
/// partner. Then, if one satisfies a Prompt-LTL\X formula with bound k, the other does with d·k.
/// A word with an empty loop is not infinite, and is equivalent to none.
///
/// ```
/// let slow = (&['a', 'a', 'a'][..], &['b', 'c', 'c'][..]);
/// let fast = (&['a', 'b'][..], &['c', 'b'][..]);
/// assert_eq!(promptmc::stutter_factor(slow, fast), Some(3));
/// ```
pub fn stutter_factor<T: PartialEq>(first: (&[T], &[T]), second: (&[T], &[T])) -> Option<usize> {
    let (mut left, mut right) = (Blocks::new(first)?, Blocks::new(second)?);
    // Two eventually periodic sequences of blocks repeat in step once both positions do.
    let mut seen = std::collections::HashSet::new();
    let mut factor = 1;
    while seen.insert((left.at, right.at)) {
        if left.letter() != right.letter() {
            return None;
        }
        match (left.take(), right.take()) {
            (None, None) => break,
            (Some(x), Some(y)) => factor = factor.max(x.div_ceil(y)).max(y.div_ceil(x)),
            _ => return None,
        }
    }
    Some(factor)
}

/// Walks over the longest blocks of equal letters.
struct Blocks<'a, T> {
    stem: &'a [T],
    cycle: &'a [T],
    at: usize,
}

impl<'a, T: PartialEq> Blocks<'a, T> {
    fn new((stem, cycle): (&'a [T], &'a [T])) -> Option<Self> {
        (!cycle.is_empty()).then_some(Self { stem, cycle, at: 0 })
    }

    fn letter(&self) -> &'a T {
        self.stem.get(self.at).unwrap_or_else(|| &self.cycle[self.at - self.stem.len()])
    }

    /// Skips the current block and gives its length; `None` if it never ends.
    fn take(&mut self) -> Option<usize> {
        let (letter, len) = (self.letter(), self.stem.len() + self.cycle.len());
        (1..=len).find(|_| {
            self.at = if self.at + 1 == len { self.stem.len() } else { self.at + 1 };
            self.letter() != letter
        })
    }
}
