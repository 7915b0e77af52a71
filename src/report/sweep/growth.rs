//! How the least k grows with n or a constant: exact interpolation by a line, a parabola or a
//! doubling. A law is named only if it meets more points than it has parameters, and it is a fit to
//! those points alone.

use super::grid::Walk;
use super::laws;
use itertools::Itertools;

/// Larger values could overflow the interpolation.
const LARGEST: i64 = 1 << 20;

type Point = (i128, i128);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Law {
    /// The coefficients of x², x and 1, over a positive divisor.
    Polynomial([i128; 3], i128),
    /// factor · 2^(x − shift) + offset, with an odd factor.
    Doubling { factor: i128, shift: i128, offset: i128 },
}

pub struct Fit {
    law: Law,
    /// The values of x that it was fitted to, in ascending order.
    pub xs: Vec<i64>,
}

impl Fit {
    /// For the last stretch of a series in which each least k is known, if that ends the series.
    pub fn of(series: &[Walk]) -> Option<Self> {
        let points = series.iter().map(|walk| {
            let k = walk.lines.iter().exactly_one().ok()?.exact_least_k()?;
            (walk.x.abs() <= LARGEST).then_some((walk.x.into(), k.into()))
        });
        let points = points.collect_vec();
        let last = points.split(Option::is_none).next_back()?;
        Self::through(&last.iter().copied().flatten().collect_vec())
    }

    /// The smallest size is often a special case. A law that leaves it out needs a further point.
    fn through(points: &[Point]) -> Option<Self> {
        [(points, 1), (points.get(1..)?, 2)].into_iter().find_map(|(points, spare)| {
            let given = |parameters: usize| points.get(..parameters + spare);
            let candidates = [
                given(2).map(|x| Law::line(x[0], x[1])),
                given(2).and_then(|x| Law::doubling(x[0], x[1])),
                given(3).map(|x| Law::parabola([x[0], x[1], x[2]])),
            ];
            let law = candidates.into_iter().flatten().find(|law| law.meets(points))?;
            Some(Self { law, xs: points.iter().map(|point| point.0 as i64).collect() })
        })
    }

    pub fn at(&self, x: f64) -> f64 {
        match self.law {
            Law::Polynomial(coefficients, divisor) => {
                coefficients.iter().fold(0.0, |sum, &c| sum * x + c as f64) / divisor as f64
            }
            Law::Doubling { factor, shift, offset } => {
                factor as f64 * (x - shift as f64).exp2() + offset as f64
            }
        }
    }

    /// "k = 2^(n - 1) - 1 (doubling) for n in 2..4", where `x` is "n".
    pub fn describe(&self, x: &str) -> String {
        let kind = match self.law {
            Law::Polynomial([0, 0, _], _) => "constant",
            Law::Polynomial([0, ..], _) => "linear",
            Law::Polynomial(..) => "quadratic",
            Law::Doubling { .. } => "doubling",
        };
        format!("k = {} ({kind}) for {}", self.law.term(x), laws::among(x, &self.xs))
    }
}

impl Law {
    fn line((x0, k0): Point, (x1, k1): Point) -> Self {
        Self::reduced([0, k1 - k0, k0 * x1 - k1 * x0], x1 - x0)
    }

    /// Lagrange's form, over the product of the distances.
    fn parabola(points: [Point; 3]) -> Self {
        let [x0, x1, x2] = points.map(|point| point.0);
        let divisor = (x1 - x0) * (x2 - x0) * (x2 - x1);
        let mut sum = [0; 3];
        for ((x, k), (u, _), (v, _)) in points.into_iter().circular_tuple_windows() {
            let weight = k * divisor / ((x - u) * (x - v));
            sum = [sum[0] + weight, sum[1] - weight * (u + v), sum[2] + weight * u * v];
        }
        Self::reduced(sum, divisor)
    }

    fn reduced(coefficients: [i128; 3], divisor: i128) -> Self {
        fn gcd(x: i128, y: i128) -> i128 {
            if y == 0 { x.abs() } else { gcd(y, x % y) }
        }
        let common = coefficients.into_iter().fold(divisor, gcd);
        Self::Polynomial(coefficients.map(|c| c / common), divisor / common)
    }

    fn doubling((x0, k0): Point, (x1, k1): Point) -> Option<Self> {
        let scale = (k1 - k0) / (power_of_two(x1 - x0)? - 1);
        (scale > 0).then(|| Self::Doubling {
            factor: scale >> scale.trailing_zeros(),
            shift: x0 - i128::from(scale.trailing_zeros()),
            offset: k0 - scale,
        })
    }

    fn meets(self, points: &[Point]) -> bool {
        points.iter().all(|&(x, k)| match self {
            Self::Polynomial([a, b, c], divisor) => (a * x + b) * x + c == k * divisor,
            Self::Doubling { factor, shift, offset } => {
                power_of_two(x - shift).is_some_and(|power| factor * power + offset == k)
            }
        })
    }

    fn term(self, x: &str) -> String {
        match self {
            Self::Polynomial([a, b, c], divisor) => {
                let square = format!("{x}²");
                let text = match (a, b, c) {
                    (1, _, 0) if b != 0 => format!("{x}({})", laws::sum(&[(1, x), (b, "")])),
                    _ if divisor > 1 && [a, b, c].iter().filter(|c| **c != 0).count() > 1 => {
                        format!("({})", laws::sum(&[(a, &square), (b, x), (c, "")]))
                    }
                    _ => laws::sum(&[(a, &square), (b, x), (c, "")]),
                };
                if divisor == 1 { text } else { format!("{text}/{divisor}") }
            }
            Self::Doubling { factor, shift, offset } => {
                let times = if factor == 1 { "" } else { "·" };
                let power = match shift {
                    0 => format!("{times}2^{x}"),
                    _ => format!("{times}2^({})", laws::sum(&[(1, x), (-shift, "")])),
                };
                laws::sum(&[(factor, &power), (offset, "")])
            }
        }
    }
}

/// `None` past any k.
fn power_of_two(exponent: i128) -> Option<i128> {
    (0..=i128::from(u32::BITS)).contains(&exponent).then(|| 1 << exponent)
}
