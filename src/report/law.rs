//! How a proved [`Law`] for k is spelt, in every report.

use crate::base::bounds::Law;

impl Law {
    /// The bound as a term in `variable`: "14b + 15", "2(n − 1)", "n − 1" or "3".
    pub(crate) fn term(self, variable: &str) -> String {
        let (slope, size) = (u64::from(self.slope), self.offset.unsigned_abs());
        let sign = if self.offset < 0 { '−' } else { '+' };
        match (slope, size) {
            (0, _) => self.offset.max(0).to_string(),
            (1, 0) => variable.to_owned(),
            (1, _) => format!("{variable} {sign} {size}"),
            (_, 0) => format!("{slope}{variable}"),
            _ if slope == size => format!("{slope}({variable} {sign} 1)"),
            _ => format!("{slope}{variable} {sign} {size}"),
        }
    }

    /// "k ≤ 14b + 15 from b = 2 on". The start is left out if it covers `first`, the least value
    /// that the sentence around it speaks of.
    pub(crate) fn spell(self, variable: &str, first: u32) -> String {
        let (term, from) = (self.term(variable), self.from);
        match from > first {
            true => format!("k ≤ {term} from {variable} = {from} on"),
            false => format!("k ≤ {term}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_law_is_spelt_as_a_paper_would() {
        let laws = [
            (14, 15, "14b + 15"),
            (2, -2, "2(b − 1)"),
            (3, 3, "3(b + 1)"),
            (3, -1, "3b − 1"),
            (1, -1, "b − 1"),
            (1, 0, "b"),
            (4, 0, "4b"),
            (0, 7, "7"),
        ];
        for (slope, offset, term) in laws {
            assert_eq!(Law { slope, offset, from: 0 }.term("b"), term);
        }
        let law = Law { slope: 1, offset: -1, from: 2 };
        assert_eq!(
            [law.spell("n", 1), law.spell("n", 2)],
            ["k ≤ n − 1 from n = 2 on", "k ≤ n − 1"]
        );
    }
}
