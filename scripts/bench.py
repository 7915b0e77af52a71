"""What the parts of the benchmark share: races against the peers, and the judging of targets."""

from dataclasses import dataclass, field

from measure import Promptmc
from peers import Peers
from rows import Row
from tables import Contest, head, line, means, meets, seconds, summary

BMC = ("--engine", "bmc", "--solver", "varisat")


def sat_engine(row: Row) -> tuple[tuple[str, ...], list[str]]:
    """The flags of the SAT engine for a row, and rIC3's engines of that kind."""
    if row.verdict == "violated":
        return BMC, ["ric3-bmc"]
    if row.k is None:
        return ("--engine", "pdr"), ["ric3-ic3"]
    return ("--engine", "kind"), ["ric3-kind", "ric3-ic3"]


@dataclass
class Bench:
    """`names` are the rows to run, if not all."""

    ours: Promptmc
    earlier: Promptmc | None
    peers: Peers
    names: set[str] | None
    seen: set[str] = field(default_factory=set, init=False)
    has_missed: bool = field(default=False, init=False)

    def chosen(self, table: list[Row]) -> list[Row]:
        self.seen |= {row.name for row in table}
        return [row for row in table if not self.names or row.name in self.names]

    def target(self, number: int, claim: str, *, is_met: bool | None) -> None:
        """`None` says that something needed to judge it is missing."""
        if self.names:
            return
        self.has_missed |= is_met is False
        state = {True: "met", False: "MISSED", None: "NOT MEASURED"}[is_met]
        print(f"\nTarget {number}, {claim}: {state}.", flush=True)

    def race(
        self, table: list[Row], *, sat_alone: bool = False, against: list[str] | None = None
    ) -> list[Contest] | None:
        """Prints each row beside its fastest peer. `None` if some row has no peer to ask."""
        table, contests, searches = self.chosen(table), [], []
        if not table:
            return None
        ours = ("Method", "Seconds", "MiB")
        head("", "Question", "n, b, k", *ours, "Fastest peer", "Seconds", "Ratio", "Remarks")
        for row in table:
            flags, names = sat_engine(row) if sat_alone else ((), against)
            done, race = self.ours.time(row, *flags), self.peers.race(row, names)
            method = done.results()[0]["engine"] or "–"
            cells = [*row.question(), method, seconds(done), round(done.mebibytes)]
            if not race.outcomes:
                line(*cells, "none to ask", "", "", "")
                continue
            theirs, peer = race.fastest() or (None, "–")
            taken = done.seconds if done.is_decided() else None
            contest = Contest(row.title(), taken, theirs, bool(race.those("failed")))
            contests.append(contest)
            searches.append(contest._replace(theirs=(search := race.fastest_search())))
            remarks = [f"{name} FAILED" for name in race.those("failed")]
            remarks += [f"spin searches for {search:.2g} s"] if search != theirs else []
            remarks += [f"{name} finds a doomed prefix" for name in race.those("prefix")]
            ratio = f"{contest.ratio(self.ours.limit):.3g}"
            ratio = (
                (ratio if theirs else f"> {ratio}") if taken else f"< {ratio}" if theirs else "–"
            )
            line(*cells, peer, theirs or "–", ratio, "; ".join(remarks))
        print(f"\n{summary(contests, self.ours.limit)}", flush=True)
        if searches != contests:
            print(f"Without Spin's compiling: {means(searches, self.ours.limit)}.", flush=True)
        return contests if len(contests) == len(table) else None

    def ratio_target(
        self, number: int, contests: list[Contest] | None, *, mean: float, least: float
    ) -> None:
        claim = f"a mean of {mean} and no row under {least}, with a peer's timeout as the limit"
        is_met = meets(contests, self.ours.limit, mean=mean, least=least) if contests else None
        self.target(number, claim, is_met=is_met)
