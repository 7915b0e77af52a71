//! Arithmetic on numbers in binary, the lowest bit first and without a sign.

use super::circuit::{Circuit, Signal};

pub type Bits = Vec<Signal>;

/// The number of bits that the numbers up to `most` need.
pub fn width(most: i64) -> usize {
    (i64::BITS - most.leading_zeros()) as usize
}

pub fn constant(number: i64) -> Bits {
    (0..width(number)).map(|at| Signal::TRUE.equals(number >> at & 1 == 1)).collect()
}

pub fn bit(bits: &[Signal], at: usize) -> Signal {
    bits.get(at).copied().unwrap_or(Signal::FALSE)
}

impl Circuit {
    pub fn differs(&mut self, x: Signal, y: Signal) -> Signal {
        self.select(x, !y, y)
    }

    /// The lowest `len` bits of `x + y + carry`, and the carry out of them.
    fn ripple(
        &mut self,
        x: &[Signal],
        y: &[Signal],
        len: usize,
        mut carry: Signal,
    ) -> (Bits, Signal) {
        let mut sum = Bits::new();
        for at in 0..len {
            let half = self.differs(bit(x, at), bit(y, at));
            sum.push(self.differs(half, carry));
            carry = self.select(half, carry, bit(x, at));
        }
        (sum, carry)
    }

    /// The lowest `len` bits of the sum.
    pub fn add(&mut self, x: &[Signal], y: &[Signal], len: usize) -> Bits {
        self.ripple(x, y, len, Signal::FALSE).0
    }

    /// The lowest `len` bits of the product.
    pub fn multiply(&mut self, x: &[Signal], y: &[Signal], len: usize) -> Bits {
        let mut product = Bits::new();
        for (shift, &factor) in y.iter().enumerate().filter(|(_, x)| **x != Signal::FALSE) {
            let mut row = vec![Signal::FALSE; shift];
            row.extend(x.iter().map(|&digit| self.and([digit, factor])));
            product = self.add(&product, &row, len);
        }
        product
    }

    /// The quotient and the remainder, by long division.
    pub fn divide(&mut self, x: &[Signal], divisor: i64) -> (Bits, Bits) {
        let len = width(divisor) + 1;
        let complement: Bits = (0..len).map(|at| !bit(&constant(divisor), at)).collect();
        let (mut quotient, mut rest) = (vec![Signal::FALSE; x.len()], Bits::new());
        for at in (0..x.len()).rev() {
            rest.insert(0, x[at]);
            let (less, fits) = self.ripple(&rest, &complement, len, Signal::TRUE);
            rest = self.select_bits(fits, &less, &rest);
            rest.truncate(len - 1);
            quotient[at] = fits;
        }
        (quotient, rest)
    }

    pub fn select_bits(&mut self, test: Signal, yes: &[Signal], no: &[Signal]) -> Bits {
        (0..yes.len().max(no.len()))
            .map(|at| self.select(test, bit(yes, at), bit(no, at)))
            .collect()
    }

    pub fn equal_bits(&mut self, x: &[Signal], y: &[Signal]) -> Signal {
        let same = (0..x.len().max(y.len())).map(|at| !self.differs(bit(x, at), bit(y, at)));
        let same: Bits = same.collect();
        self.and(same)
    }

    pub fn at_most_bits(&mut self, x: &[Signal], y: &[Signal]) -> Signal {
        (0..x.len().max(y.len())).fold(Signal::TRUE, |below, at| {
            let (less, no_more) =
                (self.and([!bit(x, at), bit(y, at)]), self.or([!bit(x, at), bit(y, at)]));
            let tied = self.and([no_more, below]);
            self.or([less, tied])
        })
    }
}
