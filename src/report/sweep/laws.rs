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
        let bs = [first.from].into_iter().chain(stretch.iter().map(|x| x.to));
        let term = sum(&[(first.slope.into(), "b"), (first.offset.into(), "")]);
        Some(format!("k = {term} for {}", among("b", &bs.map(i64::from).collect_vec())))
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
