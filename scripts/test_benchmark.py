"""The benchmark must not pass on a failure. Run with `python3 -m unittest discover scripts`.

Shell scripts stand in for promptmc and for the peers.
"""

import contextlib
import io
import json
import os
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import parts
from bench import Bench
from measure import Failure, Promptmc
from peers import Peers, judge
from rows import named
from tables import Contest, meets, summary

VIOLATED, RESPONSE, INVARIANT, LEAST = named("V1", "H1", "I1", "L1")
RIC3 = ["ric3-ic3"]


def answer(verdict: str, code: int, **more: object) -> str:
    result = {"verdict": verdict, "engine": "graph", **more}
    return f"echo '{json.dumps({'results': [result]})}'; exit {code}"


class WithMocks(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(mock.patch.dict(os.environ, PATH=f"{self.folder}:{os.environ['PATH']}"))
        self.enterContext(contextlib.redirect_stdout(io.StringIO()))

    def program(self, name: str, body: str) -> Path:
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    def bench(self, ours: str = "", *, retime: bool = False) -> Bench:
        promptmc = Promptmc(self.program("promptmc", ours), 0.2, 1)
        peers = Peers(promptmc, None, self.folder / "times.json", retime=retime)
        return Bench(promptmc, None, peers, None)

    def test_a_crash_a_kill_and_a_wrong_answer_stop_the_run(self) -> None:
        self.assertTrue(self.bench(answer("holds", 0, least_k=79)).ours.time(LEAST).is_decided())
        for body in [
            "kill -ABRT $$",
            "exit 0",
            "sleep 60",
            answer("violated", 1),
            answer("holds", 3, least_k=79),
            answer("holds", 0, least_k=78),
            answer("unknown", 3, reason="internal error"),
        ]:
            with self.subTest(body), self.assertRaises(Failure):
                self.bench(body).ours.time(LEAST)

    def test_a_sweep_must_decide_its_cells(self) -> None:
        with self.assertRaisesRegex(Failure, "decided 0 cells"):
            parts.sweep(self.bench("echo verdict; echo unknown"))

    def test_no_answer_misses_the_targets_for_every_n_and_for_memory(self) -> None:
        info = json.dumps({"properties": [{"name": "p", "cutoff": 2}]})
        for part in [parts.every_n, parts.memory]:
            bench = self.bench(f"[ $1 = info ] && echo '{info}' && exit\n{answer('unknown', 3)}")
            part(bench)
            self.assertTrue(bench.has_missed)

    def test_a_peer_that_crashes_is_not_a_slow_one(self) -> None:
        for body, kind in [("kill -SEGV $$", "failed"), ("while :; do :; done", "timeout")]:
            self.program("rIC3", body)
            peers = self.bench().peers
            self.assertEqual(peers.race(INVARIANT, RIC3).those(kind), RIC3)
            self.assertEqual(bool(peers.failures), kind == "failed")

    def test_stored_times_are_reused_until_they_are_taken_again(self) -> None:
        self.program("rIC3", "echo RESULT: UNSAT")
        first = self.bench().peers.race(INVARIANT, RIC3)
        self.program("rIC3", "echo RESULT: SAT")
        self.assertEqual(self.bench().peers.race(INVARIANT, RIC3), first)
        with self.assertRaisesRegex(Failure, "says `violated`"):
            self.bench(retime=True).peers.race(INVARIANT, RIC3)


class Judging(unittest.TestCase):
    def test_only_the_easier_question_excuses_the_opposite_verdict(self) -> None:
        self.assertEqual(judge("ric3-ic3", RESPONSE, "RESULT: SAT", 1).kind, "prefix")
        for name, row, output in [
            ("ric3-ic3", INVARIANT, "RESULT: SAT"),
            ("ric3-ic3", VIOLATED, "RESULT: UNSAT"),
            ("spin", RESPONSE, "errors: 1"),
        ]:
            with self.subTest(name), self.assertRaises(Failure):
                judge(name, row, output, 1)

    def test_a_search_that_was_cut_short_proves_nothing(self) -> None:
        output = "error: max search depth too small\nerrors: 0"
        self.assertEqual(judge("spin", INVARIANT, output, 1).kind, "failed")

    def test_timeouts_are_counted_apart(self) -> None:
        contests = [Contest("A", 1, 8), Contest("B", 2, 1), Contest("C", 0.01, None)]
        self.assertEqual(
            summary(contests, 15),
            "A peer answered 2 of 3: geometric mean 2, worst 0.5 (B). No peer answered in 15 s: C.",
        )
        self.assertTrue(meets(contests, 15, mean=1, least=0.5))
        for bad in [Contest("D", None, None), Contest("D", 1, 9, has_failed_peer=True)]:
            self.assertFalse(meets([*contests, bad], 15, mean=1, least=0.5))


if __name__ == "__main__":
    unittest.main()
