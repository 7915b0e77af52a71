//! The straight line that the least k follows up to the last b of a sweep. It names exactly the
//! values of b that were swept, since the line may well be wrong between them.

use super::grid::Walk;
use itertools::Itertools;

/// The line with a whole slope on which the last three or more least k lie. A line that the last
/// row leaves is not given, since a reader would take it for the trend.
pub fn fit(walk: &Walk) -> Option<String> {
    let points = walk.lines.iter().rev().map(|line| Some((line.b?.0, line.exact_least_k()?)));
    let mut segments = points.tuple_windows().map_while(|(to, from)| Segment::between(from?, to?));
    let last = segments.next()?;
    let earlier = segments.take_while(|x| (x.slope, x.offset) == (last.slope, last.offset));
    let bs = [last.to, last.from].into_iter().chain(earlier.map(|segment| segment.from));
    let bs = bs.map(i64::from).sorted().collect_vec();
    let term = sum(&[(last.slope.into(), "b"), (last.offset.into(), "")]);
    (bs.len() > 2).then(|| format!("k = {term} for {}", among("b", &bs)))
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
}

/// "2b - 1", from each coefficient with what it multiplies.
pub fn sum(terms: &[(i128, &str)]) -> String {
    let mut text = String::new();
    for &(coefficient, name) in terms.iter().filter(|term| term.0 != 0) {
        text += match (text.is_empty(), coefficient < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if coefficient.abs() != 1 || name.is_empty() {
            text += &coefficient.abs().to_string();
        }
        text += name;
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

/// "b in 8..12", "n = 3, 6, 9".
pub fn among(name: &str, ascending: &[i64]) -> String {
    let relation = if is_consecutive(ascending) { "in" } else { "=" };
    format!("{name} {relation} {}", values(ascending))
}

pub fn is_consecutive(ascending: &[i64]) -> bool {
    ascending.iter().tuple_windows().all(|(x, y)| x + 1 == *y)
}

/// "8..12", "3, 6, 9, 12", "4, 8, …, 40", or several of these.
pub fn values(ascending: &[i64]) -> String {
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
