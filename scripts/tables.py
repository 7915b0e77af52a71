"""Prints Markdown tables row by row, and sums up ratios without hiding a timeout in them."""

import statistics
from typing import NamedTuple

from measure import Run


def line(*cells: object) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in cells)
    texts = (f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in shown)
    print(f"| {' | '.join(texts)} |", flush=True)


def head(*titles: str) -> None:
    print()
    line(*titles)
    line(*("---" for _ in titles))


def seconds(done: Run) -> object:
    return done.seconds if done.is_decided() else "–"


class Contest(NamedTuple):
    """The seconds of promptmc and of the fastest peer on a row; `None` is no answer in time."""

    name: str
    ours: float | None
    theirs: float | None
    # The fastest peer may be one that crashed.
    has_failed_peer: bool = False

    def ratio(self, limit: float) -> float:
        """Their time over ours, where no answer counts as the limit."""
        return (self.theirs or limit) / (self.ours or limit)


def means(contests: list[Contest], limit: float) -> str:
    """The geometric mean and the worst row, among the rows that a peer answered."""
    answered = [contest for contest in contests if contest.theirs is not None]
    mean = statistics.geometric_mean(contest.ratio(limit) for contest in answered)
    worst = min(answered, key=lambda contest: contest.ratio(limit))
    bound = "under " if any(contest.ours is None for contest in answered) else ""
    least = f"{bound if worst.ours is None else ''}{worst.ratio(limit):.3g}"
    return f"geometric mean {bound}{mean:.3g}, worst {least} ({worst.name})"


def summary(contests: list[Contest], limit: float) -> str:
    sentences = []
    if count := sum(contest.theirs is not None for contest in contests):
        sentences.append(f"A peer answered {count} of {len(contests)}: {means(contests, limit)}.")
    for words, names in [
        (f"No peer answered in {limit:g} s", [x.name for x in contests if x.theirs is None]),
        (f"promptmc did not answer in {limit:g} s", [x.name for x in contests if x.ours is None]),
        ("A peer failed", [x.name for x in contests if x.has_failed_peer]),
    ]:
        if names:
            sentences.append(f"{words}: {'; '.join(names)}.")
    return " ".join(sentences)


def meets(contests: list[Contest], limit: float, *, mean: float, least: float) -> bool:
    """A row that promptmc did not answer, or on which a peer failed, misses the target."""
    ratios = [contest.ratio(limit) for contest in contests]
    return (
        all(contest.ours is not None and not contest.has_failed_peer for contest in contests)
        and statistics.geometric_mean(ratios) >= mean
        and min(ratios) >= least
    )
