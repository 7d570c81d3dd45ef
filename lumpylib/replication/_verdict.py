"""The one rule by which every number in the book is judged against a paper's."""

import math
from collections import Counter
from collections.abc import Iterable

MATCHED, CLOSE, DIFFERS = "matched", "close", "differs"
UNINFORMATIVE, FITTED, UNREPRODUCED = "uninformative", "fitted", "cannot be reproduced"
VERDICTS = (MATCHED, CLOSE, DIFFERS, UNINFORMATIVE, FITTED, UNREPRODUCED)

#: The relative error within which a number is close.
CLOSENESS = 0.05
#: The paper's simulation has sampling error too. The difference of two independent
#: draws has √2 times the standard error of one, and we allow two of those.
STANDARD_ERRORS = 2 * math.sqrt(2)


def within(ours: float, paper: float, allowed: float) -> bool:
    """Whether two numbers are at most `allowed` apart, floating-point noise aside."""
    return bool(abs(ours - paper) <= allowed * (1 + 1e-9))


def judge(
    ours: float,
    paper: float,
    *,
    rounding: float,
    noise: float,
    null: float,
    fitted: bool,
) -> tuple[str, str]:
    """Return the verdict on our number and, if it is uninformative, the reason.

    `rounding` and `noise` are the gaps that the paper's printing and sampling error
    can explain. `null` is a guess that needs no model; zero is always tried too.
    """
    if math.isnan(ours):
        return UNREPRODUCED, ""
    near = max(rounding, CLOSENESS * abs(paper))
    passing = max(near, noise)
    if not within(ours, paper, passing):
        return DIFFERS, ""
    if fitted:
        return FITTED, ""
    if within(0, paper, passing):
        return UNINFORMATIVE, "Zero would pass too."
    if within(null, paper, passing):
        return UNINFORMATIVE, "The null would pass too."
    if not within(ours, paper, near):
        return UNINFORMATIVE, f"Over {CLOSENESS:.0%} apart, but within sampling error."
    return MATCHED if within(ours, paper, max(rounding, noise)) else CLOSE, ""


def tally(verdicts: Iterable[str]) -> str:
    """Count verdicts in words: "7 matched, 1 differs"."""
    counts = Counter(verdicts)
    return ", ".join(
        f"{counts[v]} {'differ' if v == DIFFERS and counts[v] > 1 else v}"
        for v in VERDICTS
        if counts[v]
    )
