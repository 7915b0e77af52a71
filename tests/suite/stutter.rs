//! Bounded stutter equivalence, and the paper's Theorem 1 about it.

use crate::reference::random::{self, Class};
use crate::reference::runs::satisfies;
use promptmc::stutter_factor;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A letter, and how often each of two words repeats it.
type Block = (u8, [usize; 2]);

fn stretched(blocks: &[Block], word: usize) -> Vec<u8> {
    blocks.iter().flat_map(|&(letter, lengths)| vec![letter; lengths[word]]).collect()
}

fn blocks(least: usize) -> impl Strategy<Value = Vec<Block>> {
    vec((0..18u8, [1..5usize, 1..5usize]), least..5)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_holds_within_k_holds_within_d_times_k(stem in blocks(0), cycle in blocks(1), laps in 1..3usize, seed: u64, k in 0..5u32) {
        let first = (stretched(&stem, 0), stretched(&cycle, 0));
        let second = ([stretched(&stem, 1), stretched(&cycle, 1)].concat(), stretched(&cycle, 1).repeat(laps));
        let d = stutter_factor((&first.0, &first.1), (&second.0, &second.1)).unwrap();
        let by_construction = stem.iter().chain(&cycle).map(|(_, [x, y])| x.div_ceil(*y).max(y.div_ceil(*x))).max();
        prop_assert!(Some(d) <= by_construction);
        let protocol = random::protocol(&mut fastrand::Rng::with_seed(seed), Class::Mixed);
        for (one, other) in [(&first, &second), (&second, &first)] {
            prop_assert!(!satisfies(&protocol, &one.0, &one.1, k) || satisfies(&protocol, &other.0, &other.1, d as u32 * k));
        }
    }
}

#[test]
fn the_factor_is_the_least_one() {
    let factor = |words: [&str; 4]| {
        let [a, b, c, d] = words.map(str::as_bytes);
        stutter_factor((a, b), (c, d))
    };
    assert_eq!(factor(["", "ab", "a", "baba"]), Some(1));
    assert_eq!(factor(["aa", "b", "aaaaa", "bb"]), Some(3));
    // The blocks that meet differ from lap to lap, and one spans the end of the loop.
    assert_eq!(factor(["", "abbbbab", "", "abbbbabab"]), Some(4));
    assert_eq!(factor(["", "aba", "", "ab"]), Some(2));
    assert_eq!(factor(["", "ab", "", "ba"]), None);
    assert_eq!(factor(["ab", "a", "", "ab"]), None);
    assert_eq!(factor(["a", "", "a", "a"]), None);
}
