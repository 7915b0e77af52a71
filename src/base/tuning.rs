//! Every limit on effort, with its reason. All count [work](Work), in which a million units take
//! about a millisecond. The shares of the methods stand in `portfolio/table.rs`.

use super::budget::Work;

const MILLION: Work = 1_000_000;
const BILLION: Work = 1_000_000_000;

// The scheduler.

/// Most queries take the explicit searches less than this, and then no SAT engine is started.
pub const HEAD_START: Work = 3 * MILLION;
/// A turn is an eighth of what the method has had so far, and within these ends. A
/// change of turns costs some 50 thousand units, and a long turn holds up the other methods.
pub const SHORTEST_TURN: Work = MILLION;
pub const LONGEST_TURN: Work = 16 * MILLION;
/// A search that has passed the point where it was likely to succeed keeps one part in this many of
/// its share.
pub const UNLIKELY_PARTS: Work = 8;
/// A search that is sure to end soon with the answer gets this many times its share.
pub const NEAR_THE_END: Work = 32;
/// The most abstractions for one query, refined ones included. Each one thins the others' shares.
pub const MOST_ABSTRACTIONS: usize = 16;
/// How many choices of indices are searched at once. Each one keeps its states in memory.
pub const CHOICES_AT_ONCE: usize = 6;

// Aids that an engine can do without.

/// An invariant that strengthens k-induction. Those of a directory protocol take a tenth of it.
pub const PER_LEMMA: Work = 100 * MILLION;
/// The exclusions for a proof, and for the search for a run, which gains less from them.
pub const EXCLUSIONS_FOR_PROOFS: Work = 3 * BILLION;
pub const EXCLUSIONS_FOR_RUNS: Work = 100 * MILLION;
/// One length of a lasso, and one depth of a late prefix. Each grows whenever it runs out.
pub const PER_LENGTH: Work = 100 * MILLION;
pub const PER_PREFIX: Work = 400 * MILLION;

// What comes with a verdict, and is not worth a noticeable wait. `--effort` multiplies each limit
// from here on.

/// Each check for a caveat or a note. Two or three apply to most properties, and few need all of it.
pub const PER_CAVEAT: Work = 40 * MILLION;
/// The random walks of the check for transitions that never fire, at each size. They mostly end far sooner.
pub const RANDOM_WALKS: Work = 4 * MILLION;
/// Each of the three searches that explain such a transition. They run only if there is one.
pub const PER_EXPLANATION: Work = 12 * MILLION;
/// Telling whether it is b that leaves no run.
pub const CAUSE_OF_VACUITY: Work = 200 * MILLION;
/// Looking for a factor for every n that is better than the one for the n that was asked.
pub const BETTER_FACTOR: Work = 100 * MILLION;
/// The law in b, and each least k that is sought with it.
pub const LAW: Work = 800 * MILLION;
/// Of that, finding the states for one choice of indices. It is all that a large system wastes.
pub const LAW_STATES: Work = 100 * MILLION;

// Every n without a cutoff, where no search is sure to end.

/// Each of the first sizes, where nearly all violations show.
pub const PER_FIRST_SIZE: Work = 10 * BILLION;
/// Each of the other small sizes. The cost grows severalfold with n, so a higher limit buys little.
pub const PER_LATER_SIZE: Work = 2 * BILLION;
/// All of the sizes beyond those, which matter where a spec counts up to a constant.
pub const LARGER_SIZES: Work = 500 * MILLION;
/// All of the small sizes, before an abstraction that may take long to fail.
pub const GLANCE_AT_SIZES: Work = 20 * MILLION;
/// The counter abstraction of an invariant before views are tried. Most of its proofs take less.
pub const QUICK_COUNTING: Work = 100 * MILLION;
/// The views of two copies. A lock with three scans takes a fifth of it. Those of three copies, which
/// seldom prove more, get a quarter as much.
pub const VIEWS: Work = 10 * BILLION;
/// The same for a response, where a proof is rarer and takes little if there is one.
pub const RESPONSE_BY_VIEWS: Work = 2 * BILLION;
/// The counter abstraction with the least cap, which gives nearly all of its proofs.
pub const COUNTING: Work = 10 * BILLION;
/// All of the higher caps, which matter where a spec counts up to a constant.
pub const HIGHER_CAPS: Work = 5 * BILLION;
/// The same where it has no such constant.
pub const HIGHER_CAPS_ON_CHANCE: Work = 300 * MILLION;
/// A factor for a property that is already proved without one.
pub const FACTOR_BY_COUNTING: Work = 5 * BILLION;
