"""Plants along a path of prices that they foresee, and the path that clears every market."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from .._anderson import Anderson
from ..errors import ConvergenceError
from ..model import (
    Array,
    Clearing,
    CrossSection,
    Market,
    PlantProblem,
    Prices,
    discount_factor,
    supply,
)
from ..model.household import demand, price_changes
from ._jacobians import Jacobians
from .steady import SteadyState

_TOLERANCE = 1e-9  # on excess supply, as a share of consumption
_GOOD_ENOUGH = 1e-7  # where the search can get no further
_STEEPEST = 100  # the largest elasticity of supply that sets an anchor
_REVIEW, _MOST_TRIALS = 12, 400  # trials between checks of the acceleration, and in all


class News(NamedTuple):
    """Where a path starts, and what plants learn at date 0; see `transition`."""

    mass: Array
    changes: dict[str, Array]  # in the plants' inputs at each date; see `Prices.moved`
    problems: list[PlantProblem]  # one for each date, as the size of shocks may change


class Period(NamedTuple):
    """One period of a trial path. Only the last trial's are worth making into cross-sections."""

    problem: PlantProblem
    continuation: Array
    mass: Array
    price: float
    prices: Prices
    found: Clearing

    def section(self, steady: SteadyState) -> CrossSection:
        """Return the period as users see it."""
        section = CrossSection.at(
            self.problem,
            self.continuation,
            self.mass,
            self.price,
            self.prices,
            long_run=steady.long_run,
        )
        return section.with_step(self.found.totals, self.found.mass)


def follow(steady: SteadyState, news: News, anchor: float = 0.0) -> list[Period]:
    """Return the plants in each period: values backwards from the steady state, then mass forwards.

    With no ``anchor``, prices are as the news says. With one, plants plan on those, but each
    period's p moves until supply is C(p) (p / expected p) ** -anchor. That is true demand once
    expectations are right.
    """
    economy, rest = steady.economy, steady.prices
    prices = rest.moved(**news.changes).periods()
    discounts = [
        discount_factor(economy, today, tomorrow)
        for today, tomorrow in zip(prices, [*prices[1:], rest], strict=True)
    ]
    continuations = [
        steady.continuation * (discounts[-1] / discount_factor(economy, rest, rest))
    ]
    for t in range(len(prices) - 1, 0, -1):
        problem = news.problems[t - 1]
        continuations.append(
            problem.step_back(continuations[-1], prices[t], discounts[t - 1])
        )

    market = Market(steady.household, _TOLERANCE / 10 if anchor else np.inf, anchor)
    periods, mass, slope = [], news.mass, 0.0
    for problem, w, today in zip(
        news.problems, reversed(continuations), prices, strict=True
    ):
        price = steady.price * (rest.wage / today.wage)
        guess = math.log(price)
        found = problem.clear(
            w, problem.holding(mass), today, market, log_price=guess, slope=slope
        )
        price *= math.exp(found.log_price - guess)
        periods.append(Period(problem, w, mass, price, today, found))
        mass, slope = found.mass, found.slope
    return periods


def clear_markets(
    steady: SteadyState, news_of: Callable[[float], News]
) -> list[Period]:
    """Find the household's prices, approaching a large disturbance in stages if need be.

    ``news_of`` returns the news of any share of the disturbance.
    """
    whole = news_of(1.0)
    jacobians = Jacobians(steady, len(whole.problems), rough=True)
    # The linear answer, per unit of disturbance.
    trend = jacobians.clearing_prices(whole.changes, whole.mass - steady.distribution)

    done, stride, log_price = 0.0, 1.0, np.zeros_like(trend)
    while stride > 1 / 100:
        size = min(done + stride, 1.0)
        news = whole if size == 1 else news_of(size)
        found = _newton(jacobians, news, log_price + (size - done) * trend)
        if found is None:
            stride /= 2
        elif size == 1:
            return found.periods
        else:
            trend = (found.log_price - log_price) / (size - done)
            log_price, done = found.log_price, size
    raise ConvergenceError(
        f"No path of prices clears the goods market beyond {done:.0%} of this disturbance. "
        "Use a smaller shock or subsidy, or a start nearer the steady state."
    )


class _Trial(NamedTuple):
    """The log prices that plants expect, measured from the steady state's, and what follows."""

    log_price: Array
    periods: list[Period]
    surprise: Array  # in each period's log price
    excess: Array  # goods supplied less goods wanted
    error: float  # the largest of those, as a share of goods wanted


def _try(steady: SteadyState, news: News, log_price: Array, anchor: float) -> _Trial:
    changes = news.changes | price_changes(steady.household, log_price)
    periods = follow(steady, news._replace(changes=changes), anchor)
    price = np.array([period.price for period in periods])
    wanted = demand(steady.household, price)
    excess = supply(np.transpose([period.found.totals for period in periods])) - wanted
    return _Trial(
        log_price=log_price,
        periods=periods,
        surprise=np.log(price / steady.price) - log_price,
        excess=excess,
        error=np.abs(excess / wanted).max(),
    )


def _newton(jacobians: Jacobians, news: News, log_price: Array) -> _Trial | None:
    """Return the prices that plants rightly expect, or None if the search stalls.

    Supply can be too steep for Newton's method, as when plants are near indifference between two
    targets. The second attempt therefore lets each period's price give way as it comes, which
    absorbs the steep part. The anchor keeps prices near those expected: plants that went on
    planning for other prices than they met would carry capital ever further from its path.
    """
    steady, best, least = jacobians.steady, None, np.inf
    # The excess supply that a surprise in the price removes, in its own period and after.
    removed = np.tril(toeplitz(jacobians.excess_supply[:, 0]))
    steepness = min(removed[0, 0] / steady.consumption, _STEEPEST)
    # An attempt is given up when ``patience`` trials have not halved its error.
    for anchor, patience in ((0.0, 6), (3 * steepness, 30)):
        anderson, errors = Anderson(memory=20), list[float]()
        while len(errors) < _MOST_TRIALS:
            try:
                trial = _try(steady, news, log_price, anchor)
            except ConvergenceError:  # expectations so wild that no price clears
                break
            errors.append(trial.error)
            if trial.error < least:
                best, least = trial, trial.error
            if least < _TOLERANCE:
                return best
            recent, before = errors[-patience:], errors[:-patience]
            if (before and min(recent) > min(before) / 2) or not trial.error < 1e3:
                break
            if len(errors) % _REVIEW == 0 and trial.error > errors[-_REVIEW // 2] / 2:
                anderson = Anderson(memory=20)  # what it remembers is out of date
            step = jacobians.clearing_change(trial.excess - removed @ trial.surprise)
            log_price = anderson.next(log_price, step).clip(-5, 5)
        if best is None or least < _GOOD_ENOUGH:
            return best
        log_price = best.log_price
    return None
