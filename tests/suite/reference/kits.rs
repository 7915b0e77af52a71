//! What random protocols with messages and roles draw from: declarations, with steps that use them.
//!
//! `P` is the main template and `H` a further one. In a phrase, `Q` is some state of `P`, `#` an
//! index of the property over `P`, and `$` one over `H`.

use super::syntax::Word;

pub struct Kit {
    /// Declarations at the top level, in `P` and in `H`.
    pub declared: [Word; 3],
    /// What follows `FROM -> TO`, in `P`; and in the other templates, if it has no `self`.
    pub steps: &'static [Word],
    /// The same for `P` alone, and for `H` alone.
    pub own_steps: &'static [Word],
    pub helper_steps: &'static [Word],
    /// Steps that tell the copies apart, of which a protocol has at most one.
    pub asymmetric_steps: &'static [Word],
    pub faulty_steps: &'static [Word],
    pub atoms: &'static [Word],
    /// The sizes of `H` that it works with, if it needs one.
    pub helpers: &'static [Word],
}

pub const BASICS: Kit = Kit {
    declared: [""; 3],
    steps: &["when none {Q}", "when some {j in P: Q[j]}", "when count {j in 1..n: Q[j]} < 2"],
    own_steps: &[],
    helper_steps: &[],
    asymmetric_steps: &[],
    faulty_steps: &[],
    atoms: &["Q[#]", "Q[#]", "Q[#]", "some {Q}", "sum {x: Q[x] ? 2 : 1} > n"],
    helpers: &[],
};

pub const KITS: &[Kit] = &[
    Kit {
        declared: ["var wire: queue[2] of -1..0  def is_full = len(wire) == 2", "", ""],
        steps: &[
            "when !is_full do push(wire, 0)",
            "for w in -1..0 when len(wire) < 2 do push(wire, w)",
            "when len(wire) > 0 do pop(wire)",
            "when len(wire) > 0 & first(wire) < 0 do wire := pop(wire)",
            "when len(wire) > 0 do wire := push(pop(wire), -1 - first(wire))",
            "when is_full & first(pop(wire)) == first(wire) do wire := pop(pop(wire))",
            "when len(wire) == 0 do wire := push(push(wire, -1), 0)",
        ],
        faulty_steps: &[
            "do push(wire, 0)",
            "do pop(wire)",
            "when first(wire) == 0 & len(wire) > 0",
            "when !is_full do push(wire, len(wire))",
            "when len(wire) == 1 do pop(wire), push(wire, 0)",
        ],
        atoms: &["is_full", "len(wire) == 0", "len(wire) > 0 & first(wire) == 0"],
        ..BASICS
    },
    Kit {
        declared: [
            "var line: queue[2] of copy  def leads(x) = len(line) > 0 & first(line) == x",
            "",
            "",
        ],
        steps: &[
            "when len(line) < 2 do push(line, self)",
            "when len(line) < 2 do push(line, self)",
            "when leads(self) do pop(line)",
            "when leads(self)",
            "when len(line) > 0 do pop(line)",
            "for p when len(line) < 2 & !leads(p) do push(line, p)",
            "when len(line) == 0 do push(line, nobody)",
            "when len(line) > 0 & !leads(nobody) & Q[first(line)] do line := push(pop(line), first(line))",
        ],
        asymmetric_steps: &[
            "when len(line) < 2 do push(line, 1)",
            "when leads(n) do pop(line)",
            "when len(line) > 0 & first(line) < self do pop(line)",
            "when len(line) < 2 do push(line, succ(self))",
        ],
        faulty_steps: &["when len(line) > 0 & Q[first(line)]", "do push(line, self)"],
        atoms: &["leads(#)", "leads(#)", "len(line) < 2", "some {x: leads(x) & Q[x]}"],
        ..BASICS
    },
    Kit {
        declared: [
            "def both(a, b) = a & b",
            "var box: queue[1] of {ping, pong}  def got(m) = both(len(box) > 0, first(box) == m)",
            "",
        ],
        steps: &[
            "for p when len(box[p]) == 0 do push(box[p], ping)",
            "when all {j: len(box[j]) == 0} do each {j: push(box[j], pong)}",
            "for p in P when len(box[p]) > 0 do pop(box[p])",
        ],
        own_steps: &[
            "when got(ping) do pop(box)",
            "when got(pong) do box := push(pop(box), ping)",
            "when len(box) > 0 do pop(box)",
            "for p when len(box) > 0 & len(box[p]) == 0 do push(box[p], first(box)), pop(box)",
        ],
        asymmetric_steps: &[
            "when len(box[succ(self)]) == 0 do push(box[succ(self)], pong)",
            "when len(box[1]) == 0 do push(box[1], ping)",
        ],
        faulty_steps: &["do each {j: push(box[j], ping)}", "when both(first(box) == ping, false)"],
        atoms: &["len(box[#]) == 0", "sum {x: len(box[x])} < 2", "max {x: len(box[x])} == 1"],
        ..BASICS
    },
    Kit {
        declared: ["var link[1..n][1..n]: bool = false", "", ""],
        steps: &[
            "for p when !link[p][self] do link[self][p] := true",
            "do each {j: link[j][self] := false}",
            "when none {j: link[j][self]}",
            "do each {i in P: each {j in P: link[i][j] := link[j][i]}}",
            "do each {i in 1..n: each {j in 1..n: link[i][j] := false}}",
        ],
        asymmetric_steps: &[
            "do link[self][1] := true",
            "for p when p > self do link[self][p] := true",
            "do each {j in 2..n: link[j][self] := true}",
        ],
        faulty_steps: &["when link[1][self + 1]", "do link[self][self - 1] := true"],
        atoms: &["some {x: link[#][x]}", "none {x: link[x][#]}", "all {x: all {y: !link[x][y]}}"],
        ..BASICS
    },
    Kit {
        declared: ["", "var saw[1..n]: bool = false", ""],
        steps: &["for p when some {j: saw[j][p]} do each {j: saw[j][p] := false}"],
        own_steps: &[
            "for p when Q[p] do saw[p] := true",
            "when all {j: saw[j]} do each {j: saw[j] := false}",
            "do each {j in 1..n: saw[j] := Q[j]}",
            "for p when saw[p] & !saw[p][self] do saw[p] := false",
        ],
        asymmetric_steps: &[
            "do saw[n] := !saw[n]",
            "when !saw[1][self]",
            "do saw[pred(self)] := true",
        ],
        faulty_steps: &["when saw[self][count {Q}]"],
        atoms: &["some {x: saw[#][x]}", "saw[#][#]", "count {x: saw[x][#]} == 0"],
        ..BASICS
    },
    Kit {
        // `above` binds a `j` of its own, which must not capture an argument.
        declared: ["", "var v: -1..1 = 0  def above(x) = some {j: v[j] > v[x]}  def mine = v", ""],
        steps: &[
            "when max {j: v[j]} < 0",
            "when min {j: v[j] + 2} != 2",
            "when sum {j in 1..n: v[j]} >= 0",
        ],
        own_steps: &[
            "do v := max {j: v[j]}",
            "do v := min {j in 1..n: -v[j]}",
            "for w in -1..1 when w != mine do v := w",
            "when mine < 1 do v := mine + 1",
            "when none {j: above(j)} do v := -1",
            "when above(self) do each {j: v[j] := mine}",
            "do v := max {j in 1..0: j} + min {j in 1..2: j - 2}",
        ],
        asymmetric_steps: &["when min {j: j} < self do v := 1", "when sum {j: j * v[j]} == 1"],
        faulty_steps: &["do v := sum {j in 1..n: v[j]} + 1"],
        atoms: &["v[#] == max {x: v[x]}", "min {x: v[x]} >= 0", "sum {x: v[x]} == 0", "v[#] == 0"],
        ..BASICS
    },
    Kit {
        declared: [
            "var grid[0..1][-1..0]: bool = false  var lanes[0..1]: queue[1] of bool",
            "",
            "",
        ],
        steps: &[
            "for w in 0..1 do grid[w][w - 1] := !grid[w][w - 1]",
            "do grid[grid[0][-1] ? 1 : 0][grid[1][0] ? 0 : -1] := true",
            "when some {w in 0..1: grid[w][-1]} do each {w in 0..1: grid[w][-1] := false}",
            "when len(lanes[grid[0][-1] ? 1 : 0]) == 0 do push(lanes[grid[0][-1] ? 1 : 0], true)",
            "for w in 0..1 when len(lanes[w]) > 0 do grid[1][-w] := first(lanes[w]), pop(lanes[w])",
        ],
        faulty_steps: &["when grid[0][len(lanes[0])]", "do each {w in 0..1: grid[0][0] := w == 0}"],
        atoms: &["grid[0][-1]", "grid[1][0]", "len(lanes[0]) == len(lanes[1])"],
        ..BASICS
    },
    Kit {
        declared: ["", "", "var up: bool = false"],
        steps: &[
            "for x in H when h0[x] & !up[x] do up[x] := true",
            "do each {x in H: up[x] := false}",
            "when all {x in H: h1[x] | up[x]}",
            "when count {h1} < 2",
            "when none {h1}",
        ],
        helper_steps: &[
            "when up do up := false",
            "do up := !up",
            "when some {x in H: up[x] != up}",
        ],
        atoms: &["up[$]", "h1[$]", "count {x in H: up[x]} < 1", "all {h0, Q}"],
        helpers: &["0", "1", "2", "2", "n", "n - 1"],
        ..BASICS
    },
    Kit {
        declared: ["var chief: 0..2 = 0", "", "var client: copy = nobody"],
        steps: &["when chief == 0", "for x in H when client[x] == self do client[x] := nobody"],
        own_steps: &["for x in H when client[x] == nobody do client[x] := self"],
        helper_steps: &[
            "when chief == 0 do chief := self",
            "when chief == self do chief := 0",
            "for p when Q[p] do client := p",
            "when client == nobody | Q[client] do client := nobody",
            "when none {x in H: x < self & h1[x]}",
        ],
        asymmetric_steps: &["when chief == self", "when h0[1]", "when chief > 0 & h1[chief]"],
        faulty_steps: &["when h0[chief]", "when h0[self + 1]"],
        atoms: &["chief == $", "client[$] == #", "h0[$]", "some {x in H: client[x] == #}"],
        helpers: &["2"],
    },
    // Each copy has a helper of its own number, so no renaming of the copies alone is a symmetry.
    Kit {
        declared: ["", "var asks: bool = false", ""],
        own_steps: &["do asks := true", "when !asks", "when h1[self]"],
        helper_steps: &[
            "when asks[self] do asks[self] := false",
            "when Q[self]",
            "when none {j: asks[j]}",
        ],
        atoms: &["asks[#]", "h1[#]", "h0[$]", "asks[$]"],
        helpers: &["n"],
        ..BASICS
    },
];
