//! The edges of a graph of states, in one list. A *link* is such an edge: its target and its kind of step.
//!
//! A search mostly waits for memory, so a link takes just four bytes while the numbers of states and
//! kinds are small. Their high bits go into a second list, which exists only once they are needed.

use crate::base::arrays::{lengthen, prefetch};
use std::iter::zip;
use std::ops::Range;

/// The bits of a link's lower half that belong to its target. In the upper half, those are the rest.
const TARGET_BITS: u32 = 24;
const KIND_BITS: u32 = u32::BITS - TARGET_BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub to: u32,
    pub kind: u32,
}

#[derive(Default)]
pub struct LinkList {
    lower: Vec<u32>,
    /// It is zero beyond its end.
    upper: Vec<u32>,
}

impl LinkList {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.lower[..]) + size_of_val(&self.upper[..])
    }

    pub fn extend(&mut self, targets: &[u32], kinds: &[u32]) {
        let lower = |(to, kind): (&u32, &u32)| to & u32::MAX >> KIND_BITS | kind << TARGET_BITS;
        let upper = |(to, kind): (&u32, &u32)| to >> TARGET_BITS | kind & u32::MAX << KIND_BITS;
        if zip(targets, kinds).fold(0, |any, link| any | upper(link)) != 0 {
            lengthen(&mut self.upper, self.lower.len(), || 0);
            self.upper.reserve(targets.len());
            self.upper.extend(zip(targets, kinds).map(upper));
        }
        self.lower.reserve(targets.len());
        self.lower.extend(zip(targets, kinds).map(lower));
    }

    #[inline(always)]
    fn join(&self, (at, &lower): (usize, &u32)) -> Link {
        let (to, kind) = (lower & u32::MAX >> KIND_BITS, lower >> TARGET_BITS);
        match self.upper.get(at) {
            None => Link { to, kind },
            Some(x) => Link { to: to | x << TARGET_BITS, kind: kind | x & u32::MAX << KIND_BITS },
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> Link {
        self.join((at, &self.lower[at]))
    }

    #[inline]
    pub fn iter(&self, span: Range<usize>) -> impl Iterator<Item = Link> + Clone + use<'_> {
        zip(span.clone(), &self.lower[span]).map(|link| self.join(link))
    }

    /// Begins to fetch these links.
    #[inline]
    pub fn prefetch(&self, span: Range<usize>) {
        prefetch(&self.lower, span.start);
        prefetch(&self.lower, span.end.wrapping_sub(1));
        if span.start < self.upper.len() {
            prefetch(&self.upper, span.start);
            prefetch(&self.upper, span.end.wrapping_sub(1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn high_numbers_come_back_whole_and_only_they_cost_more() {
        let small = [(0, 0), ((1 << 24) - 1, 255)];
        let parts = [small, [(1 << 24, 7), (3, 1)], small, [(5, 256), (u32::MAX, u32::MAX)], small];
        let (mut list, mut sizes) = (LinkList::default(), Vec::new());
        for part in parts {
            list.extend(&part.map(|x| x.0), &part.map(|x| x.1));
            sizes.push(list.bytes());
        }
        let all = Vec::from_iter(parts.as_flattened().iter().map(|&(to, kind)| Link { to, kind }));
        assert_eq!(Vec::from_iter(list.iter(0..list.len())), all);
        assert_eq!(Vec::from_iter((0..list.len()).map(|at| list.get(at))), all);
        assert_eq!(sizes, [8, 32, 40, 64, 72]);
    }
}
