//! The straight lines that the least k follows in a sweep. Each names exactly the values of b that
//! were swept, since the line may well be wrong between them.

use super::grid::Walk;
use itertools::Itertools;

/// Each stretch of at least three b on which the least k is a line with a whole slope.
pub fn observations(walk: &Walk) -> Vec<String> {
    let points = walk.lines.iter().map(|line| Some((line.b?.0, line.exact_least_k()?)));
    let segments = points.tuple_windows().map(|(from, to)| Segment::between(from?, to?));
    let stretches = segments.chunk_by(|segment| segment.map(|x| (x.slope, x.offset)));
    let describe = |stretch: Vec<Segment>| {
        let [first, _, ..] = stretch[..] else { return None };
        let bs = [first.from].into_iter().chain(stretch.iter().map(|x| x.to)).collect_vec();
        let relation = if is_consecutive(&bs) { "in" } else { "=" };
        Some(format!("k = {} for b {relation} {}", first.term(), values(&bs)))
    };
    stretches.into_iter().filter_map(|(_, stretch)| describe(stretch.flatten().collect())).collect()
}

/// k = slope·b + offset at two neighbouring values of b.
#[derive(Clone, Copy)]
struct Segment {
    slope: i64,
    offset: i64,
    from: u32,
    to: u32,
}

impl Segment {
    fn between((from, k0): (u32, u32), (to, k1): (u32, u32)) -> Option<Self> {
        let (rise, run) = (i64::from(k1) - i64::from(k0), i64::from(to - from));
        let slope = rise / run;
        let offset = i64::from(k0) - slope * i64::from(from);
        (rise % run == 0).then_some(Self { slope, offset, from, to })
    }

    fn term(self) -> String {
        let multiple = if self.slope == 1 { "b".to_owned() } else { format!("{}b", self.slope) };
        match (self.slope, self.offset) {
            (0, offset) => offset.to_string(),
            (_, 0) => multiple,
            (_, offset @ 1..) => format!("{multiple} + {offset}"),
            (_, offset) => format!("{multiple} - {}", -offset),
        }
    }
}

pub fn is_consecutive(ascending: &[u32]) -> bool {
    ascending.iter().tuple_windows().all(|(x, y)| x + 1 == *y)
}

/// "8..12", "3, 6, 9, 12", "4, 8, …, 40", or several of these.
pub fn values(ascending: &[u32]) -> String {
    /// Up to this many values with gaps are written out.
    const WRITTEN_OUT: usize = 4;
    let (mut parts, mut rest) = (Vec::new(), ascending);
    while let Some(first) = rest.first() {
        let step = rest.get(1).map(|second| second - first);
        let even = 1 + rest.windows(2).take_while(|pair| Some(pair[1] - pair[0]) == step).count();
        let last = rest[even - 1];
        let (part, used) = match step {
            Some(1) if even > 2 => (format!("{first}..{last}"), even),
            Some(_) if even > WRITTEN_OUT => (format!("{first}, {}, …, {last}", rest[1]), even),
            _ => (first.to_string(), 1),
        };
        parts.push(part);
        rest = &rest[used..];
    }
    parts.join(", ")
}
