"""The path of prices that clears every market when plants foresee it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from .._anderson import Anderson
from ..errors import ConvergenceError
from ..model import Array, CrossSection, clear, occupying
from ._jacobians import Jacobians, with_consumption
from .steady import SteadyState

_TOLERANCE = 1e-9  # on excess supply, as a share of consumption
_GOOD_ENOUGH = 1e-7  # where the search can get no further


class News(NamedTuple):
    """Where a path starts, and what plants learn at date 0; see `transition`."""

    mass: Array
    log_z: Array
    subsidy: Array
    uncertainty: Array  # may be shorter than the others


def follow(
    steady: SteadyState, news: News, expected: Array, anchor: float = 0.0
) -> tuple[list[CrossSection], Array, Array]:
    """Return the plants in each period, the surprise in its log price, and its excess supply.

    Plants plan on the ``expected`` log prices, measured from the steady state's. With no
    ``anchor`` those are the prices. With one, each period's price moves to clear the market of a
    household whose demand is that much more elastic to a surprise.
    """
    tolerance = _TOLERANCE / 10 if anchor else np.inf
    base, eis = steady.problem, steady.economy.eis
    changed = {x: base.riskier(x) for x in set(news.uncertainty) - {1}}
    problems = [changed.get(x, base) for x in news.uncertainty]
    problems += [base] * (len(expected) - len(problems))
    prices, z = steady.price * np.exp(expected), np.exp(news.log_z)
    periods = np.column_stack([prices, z, news.subsidy]).tolist()

    continuations = [steady.continuation]
    for t in range(len(periods) - 1, 0, -1):
        continuations.append(problems[t - 1].step_back(continuations[-1], *periods[t]))

    sections, mass, slope, found = [], news.mass, 0.0, []
    for problem, w, (guess, level, subsidy) in zip(
        problems, reversed(continuations), periods, strict=True
    ):
        log_guess = np.log(guess)
        log_price, slope, _, totals, following = clear(
            *(problem.model, problem.transition, w, occupying(base.everyone, mass)),
            *(level, 1 - subsidy, log_guess, slope, tolerance, anchor),
        )
        price = guess * float(np.exp(log_price - log_guess))
        section = CrossSection(problem, w, mass, price, level, subsidy)
        sections.append(section.knowing(totals, mass := following))
        found.append((log_price - log_guess, totals))
    surprise, totals = map(np.array, zip(*found, strict=True))
    supply = with_consumption(totals)[:, -1]
    return sections, surprise, supply * (prices * np.exp(surprise)) ** eis - 1


def clear_markets(steady: SteadyState, news: News) -> list[CrossSection]:
    """Find the path of prices, approaching a large disturbance in stages if need be."""
    jacobians = Jacobians(steady, len(news.log_z), rough=True)
    shift = news.mass - steady.distribution
    paths = {"productivity": news.log_z, "subsidy": news.subsidy}
    # The linear answer, per unit of disturbance.
    trend = jacobians.clearing_change(jacobians.response(paths, shift)[:, -1])

    done, stride, log_price = 0.0, 1.0, np.zeros_like(trend)
    while stride > 1 / 100:
        size = min(done + stride, 1.0)
        part = News(
            news.mass - (1 - size) * shift,
            size * news.log_z,
            size * news.subsidy,
            news.uncertainty**size,
        )
        found = _newton(jacobians, part, log_price + (size - done) * trend)
        if found is None:
            stride /= 2
        elif size == 1:
            return found[1]
        else:
            trend = (found[0] - log_price) / (size - done)
            log_price, done = found[0], size
    raise ConvergenceError(
        f"No path of prices clears the goods market beyond {done:.0%} of this disturbance. "
        "Use a smaller shock or subsidy, or a start nearer the steady state."
    )


def _newton(
    jacobians: Jacobians, news: News, log_price: Array
) -> tuple[Array, list[CrossSection]] | None:
    """Return the prices that plants rightly expect and the plants, or None if the search stalls.

    Supply can be too steep for Newton's method, as when plants are near indifference between two
    targets. The second attempt therefore lets each period's price give way as it comes, which
    absorbs the steep part. It is anchored, because plants whose expectations never change would
    drift away for good.
    """
    steady, best, least = jacobians.steady, None, np.inf
    # The excess supply that a surprise in the price removes, in its own period and after.
    removed = np.tril(toeplitz(jacobians.excess_supply[:, 0]))
    for anchor, patience in (
        (0.0, 6),
        (3 * min(removed[0, 0] / steady.consumption, 100), 30),
    ):
        anderson, errors = Anderson(memory=20), list[float]()
        while len(errors) < 400:
            sections, surprise, share = follow(steady, news, log_price, anchor)
            errors.append(np.abs(share).max())
            if errors[-1] < least:
                best, least = (log_price, sections), errors[-1]
            if least < _TOLERANCE:
                return best
            recent, before = errors[-patience:], errors[:-patience]
            if (before and min(recent) > min(before) / 2) or not errors[-1] < 1e3:
                break
            if len(errors) % 12 == 0 and errors[-1] > errors[-6] / 2:
                anderson = Anderson(memory=20)  # what it remembers is out of date
            demand = (
                steady.price * np.exp(log_price + surprise)
            ) ** -steady.economy.eis
            step = jacobians.clearing_change(share * demand - removed @ surprise)
            log_price = anderson.next(log_price, step).clip(-5, 5)
        if best is None or least < _GOOD_ENOUGH:
            return best
        log_price = best[0]
    return None
