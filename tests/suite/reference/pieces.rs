//! The variables that random protocols draw from, each with guards, updates and atoms that use it.
//!
//! In a phrase, `Q` is some state of a copy, `#` an index of the property, `@v` the mover's own `v`,
//! `p` a choice of another copy and `w` a choice of 0 or 1.

use super::syntax::Word;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// There is no replicated template.
    Singles,
    /// Symmetric, with types that do not depend on n and no `copy` variable in a copy.
    Countable,
    Symmetric,
    /// Symmetric under rotation only.
    Rotating,
    Asymmetric,
    Token,
    /// Likely to reach a fault.
    Faulty,
}

impl Shape {
    pub const ALL: [Self; 7] = [
        Self::Singles,
        Self::Countable,
        Self::Symmetric,
        Self::Rotating,
        Self::Asymmetric,
        Self::Token,
        Self::Faulty,
    ];

    /// Whether a protocol keeps its shape with a piece of the other one.
    pub fn admits(self, other: Self) -> bool {
        match other {
            Self::Singles => true,
            Self::Countable => self != Self::Singles,
            Self::Symmetric => !matches!(self, Self::Singles | Self::Countable),
            Self::Rotating => matches!(self, Self::Rotating | Self::Asymmetric | Self::Token),
            Self::Asymmetric | Self::Token | Self::Faulty => self == other,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Shared,
    /// Each single process has one, all of one name.
    Single,
    Copy,
}

pub struct Piece {
    pub shape: Shape,
    pub home: Home,
    pub constant: Option<(Word, Word)>,
    pub variable: Word,
    pub initial: &'static [Word],
    pub guards: &'static [Word],
    pub updates: &'static [Word],
    pub atoms: &'static [Word],
}

/// The phrases that need no variable.
pub const BASICS: Piece = Piece {
    shape: Shape::Singles,
    home: Home::Copy,
    constant: None,
    variable: "",
    initial: &[],
    guards: &[
        "none {Q}",
        "some {P.Q}",
        "all {Q, Q}",
        "count {Q} < 2",
        "count {j: !Q[j]} == 1",
        "Q[p]",
        "a0",
        "none {a1, Q}",
        "!B.b1",
    ],
    updates: &[],
    atoms: &["Q[#]", "Q[#]", "Q[#]", "some {Q}", "all {Q, Q}", "count {Q} <= 1", "a1", "b0"],
};

const SHARED: Piece = Piece { home: Home::Shared, ..BASICS };

pub const PIECES: &[Piece] = &[
    Piece {
        variable: "f: bool",
        initial: &["false", "true", "any"],
        guards: &["f", "!f", "f == (w == 0)", "f != some {Q}"],
        updates: &["f := true", "f := false", "f := !f", "f := none {Q}"],
        atoms: &["f"],
        ..SHARED
    },
    Piece {
        constant: Some(("K", "1 + 2")),
        variable: "c: 0..K - 1",
        initial: &["0", "K - 2", "any"],
        guards: &[
            "c > 0",
            "c != w",
            "c + 1 < K",
            "2 - c - 1 <= 0",
            "1 + c * 2 >= 3",
            "count {Q} <= c",
        ],
        updates: &[
            "c := (c + 1) % K",
            "c := (c - 1) % 3",
            "c := w + 1",
            "c := c / 2",
            "c := c == 0 ? 2 : c == 1 ? 0 : 1",
        ],
        atoms: &["c == 0", "c < 2", "count {Q} == c"],
        ..SHARED
    },
    Piece {
        variable: "d: -2..1",
        initial: &["-1", "0"],
        guards: &["d < 0", "d / 2 == -1", "d % 2 == 1", "-d % 3 != 1", "d * d <= 1"],
        updates: &["d := -d - 1", "d := (d - 1) / 2", "d := (d + 3) % 4 - 2", "d := w - 1"],
        atoms: &["d >= 0", "d / 2 != -1"],
        ..SHARED
    },
    Piece {
        variable: "e: {red, green, blue}",
        initial: &["red", "blue", "any"],
        guards: &["e == red", "e != green", "blue != e"],
        updates: &["e := red", "e := green", "e := e == red ? blue : red"],
        atoms: &["e == red", "e != blue"],
        ..SHARED
    },
    Piece {
        variable: "a[0..1]: bool",
        initial: &["false", "true", "any"],
        guards: &["a[0] == a[1]", "!a[w]", "a[a[0] ? 1 : 0]"],
        updates: &[
            "a[w] := !a[w]",
            "a[0] := a[1], a[1] := a[0]",
            "a[a[0] ? 1 : 0] := true",
            "a[w] := false, a[0] := false",
        ],
        atoms: &["a[0]", "a[0] != a[1]"],
        ..SHARED
    },
    Piece {
        home: Home::Single,
        variable: "t: 0..1",
        initial: &["0", "any"],
        guards: &["@t == 0", "A.t == 1", "@t != B.t"],
        updates: &["@t := 1 - @t", "A.t := w", "@t := B.t", "B.t := 1 - A.t"],
        atoms: &["A.t == 0", "A.t <= B.t"],
        ..BASICS
    },
    Piece {
        shape: Shape::Countable,
        variable: "m: bool",
        initial: &["false", "false", "any"],
        guards: &[
            "@m",
            "!@m",
            "some {j: m[j] != @m}",
            "none {j: m[j] & Q[j]}",
            "!m[p]",
            "count {j: P.m[j]} < 2",
        ],
        updates: &[
            "@m := !@m",
            "@m := true",
            "@m := false",
            "m[p] := true",
            "each {j: m[j] := false}",
            "@m := m[p], m[p] := @m",
        ],
        atoms: &["m[#]", "some {x: m[x]}", "count {x: m[x]} <= 1", "all {x: m[x] -> Q[x]}"],
        ..BASICS
    },
    Piece {
        shape: Shape::Countable,
        variable: "s: {lo, hi}",
        initial: &["lo"],
        guards: &["@s == lo", "all {j: s[j] == lo}", "all {j: some {x: s[x] == s[j]}}"],
        updates: &[
            "@s := hi, each {j: s[j] := lo}",
            "@s := lo",
            "each {j: s[j] := Q[j] ? hi : s[j]}",
        ],
        atoms: &["s[#] == lo", "count {x: s[x] == hi} < 2"],
        ..BASICS
    },
    Piece {
        shape: Shape::Countable,
        variable: "o: copy",
        initial: &["nobody", "nobody", "any"],
        guards: &[
            "o == nobody",
            "o == self",
            "o != self",
            "o != p",
            "o != nobody & Q[o]",
            "o == nobody | Q[o]",
        ],
        updates: &["o := self", "o := nobody", "o := p", "o := o == self ? nobody : o"],
        atoms: &["o == #", "o == nobody", "some {x: o == x & Q[x]}"],
        ..SHARED
    },
    Piece {
        shape: Shape::Symmetric,
        variable: "l: copy",
        initial: &["nobody", "self"],
        guards: &[
            "@l == nobody",
            "@l != p",
            "none {j: l[j] == self}",
            "@l != nobody -> Q[@l]",
            "@l == nobody ? true : l[@l] != self",
        ],
        updates: &[
            "@l := p",
            "@l := nobody",
            "l[p] := self",
            "@l := l[p]",
            "each {j: l[j] := l[j] == self ? nobody : l[j]}",
        ],
        atoms: &["l[#] == nobody", "l[#] != #", "some {x: l[x] == #}"],
        ..BASICS
    },
    Piece {
        shape: Shape::Symmetric,
        constant: Some(("M", "n - 1")),
        variable: "g: 0..M",
        initial: &["0", "M"],
        guards: &["g < M", "g * 2 >= n", "count {Q} == g"],
        updates: &["g := (g + 1) % n", "g := 0", "g := count {Q} % n"],
        atoms: &["g == 0", "g == n - 1", "count {Q} == n"],
        ..SHARED
    },
    Piece {
        shape: Shape::Symmetric,
        variable: "h[1..n]: bool",
        initial: &["false"],
        guards: &["h[self]", "!h[p]", "none {j: h[j]}"],
        updates: &["h[self] := !h[self]", "h[p] := true", "each {j: h[j] := false}"],
        atoms: &["h[#]", "all {x: h[x]}"],
        ..SHARED
    },
    Piece {
        shape: Shape::Rotating,
        variable: "r: bool",
        initial: &["false", "any"],
        guards: &[
            "@r == r[pred(self)]",
            "!r[succ(self)]",
            "!Q[succ(self)]",
            "p == succ(self)",
            "some {j: r[j] & !r[succ(j)]}",
        ],
        updates: &[
            "@r := !r[pred(self)]",
            "r[succ(self)] := @r",
            "@r := !@r",
            "each {j: r[j] := r[pred(j)]}",
        ],
        atoms: &["r[#]", "r[#] == r[succ(#)]", "Q[pred(#)]"],
        ..BASICS
    },
    Piece {
        shape: Shape::Rotating,
        variable: "u: 1..n",
        initial: &["any"],
        guards: &["u == self", "u != pred(self)", "Q[u]"],
        updates: &["u := succ(u)", "u := pred(self)", "u := p"],
        atoms: &["u == #", "u != succ(#)"],
        ..SHARED
    },
    Piece {
        shape: Shape::Asymmetric,
        variable: "v: 0..1",
        initial: &["self % 2", "self == n ? 1 : 0", "0"],
        guards: &[
            "@v == 0",
            "v[1] == @v",
            "self > 1",
            "p < self",
            "none {j: j < self & Q[j]}",
            "!Q[2]",
            "Q[n]",
        ],
        updates: &[
            "@v := 1 - @v",
            "v[2] := w",
            "@v := self % 2",
            "each {j: v[j] := j > self ? 1 : 0}",
        ],
        atoms: &["v[#] == 0", "v[#] == 1 | # == 1", "Q[#] & # < n", "some {x: x > # & Q[x]}"],
        ..BASICS
    },
    // In the next three, the copies differ in one place only: an initial value, an update, an atom.
    Piece {
        shape: Shape::Asymmetric,
        variable: "y: copy",
        initial: &["1", "2", "n"],
        guards: &["y == self", "y != self"],
        updates: &["y := y == self ? nobody : y"],
        atoms: &["y == #", "y != #"],
        ..SHARED
    },
    Piece {
        shape: Shape::Asymmetric,
        variable: "y: copy",
        initial: &["nobody"],
        guards: &["y == self", "y != self"],
        updates: &["y := 2", "y := y < self ? self : y", "y := y / 2"],
        atoms: &["y == #", "y != #"],
        ..SHARED
    },
    Piece {
        shape: Shape::Asymmetric,
        variable: "y: copy",
        initial: &["nobody"],
        guards: &["y == self", "y != self"],
        updates: &["y := self", "y := p"],
        atoms: &["y <= #", "Q[#] | # != n", "y == n"],
        ..SHARED
    },
    Piece {
        shape: Shape::Token,
        variable: "z: bool",
        initial: &["false", "false", "self == 1"],
        guards: &[
            "token",
            "!token",
            "token | @z",
            "token[p]",
            "some {j: token[j] & z[j]}",
            "!token[succ(self)]",
        ],
        updates: &["@z := !@z", "@z := token", "@z := false"],
        atoms: &["token[#]", "token[#]", "z[#]", "some {x: token[x] & Q[x]}"],
        ..BASICS
    },
    Piece {
        shape: Shape::Faulty,
        variable: "k: 0..2",
        initial: &["0", "1"],
        guards: &["k < 2", "k > 0 & Q[k]", "Q[k] & k > 0", "some {j: j == 1 | Q[k]}"],
        updates: &[
            "k := k + 1",
            "k := k - w",
            "k := 0",
            "k := count {Q}",
            "k := w, k := k",
            "each {j: k := j % 2}",
        ],
        atoms: &["k == 0", "k < 2"],
        ..SHARED
    },
    Piece {
        shape: Shape::Faulty,
        variable: "b[1..n]: bool",
        initial: &["false"],
        guards: &["!b[self]", "self == n | b[self + 1]", "b[self] -> b[self - 1]", "b[count {Q}]"],
        updates: &["b[self] := !b[self]", "b[p] := true, b[1] := b[2]", "b[self + w] := true"],
        atoms: &["b[#]"],
        ..SHARED
    },
    Piece {
        shape: Shape::Faulty,
        variable: "o: copy",
        initial: &["nobody", "any"],
        guards: &["Q[o]", "o == self", "o != nobody -> Q[o]"],
        updates: &["o := self", "o := nobody", "o := p, o := o"],
        atoms: &["o == #"],
        ..SHARED
    },
];
