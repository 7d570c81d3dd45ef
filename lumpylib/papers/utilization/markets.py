"""Demand and supply away from equilibrium: the paper's check of uniqueness (Appendix C)."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
from numpy.typing import ArrayLike

from lumpylib.model import OUTCOMES, CrossSection, PlantProblem, checks
from lumpylib.model.household import demand, household_of

__all__ = ["schedules"]


def schedules(sections: Iterable[CrossSection], ratios: ArrayLike) -> pd.DataFrame:
    """Return what each period's plants and household would do at other prices.

    The distribution of plants and their view of the future stay as they are.

    Parameters
    ----------
    sections : iterable of CrossSection
        Periods of one solution, or ``[steady]``.
    ratios : array_like
        Multiples of the equilibrium price, and of the equilibrium wage.

    Returns
    -------
    DataFrame
        A row for each ``period`` and ``ratio``. At that multiple of the ``price``: the
        ``consumption`` that the household wants, and the plants' ``investment``, ``output``,
        ``target`` and ``adjusting_share``. At that multiple of the ``wage``, with the price in
        equilibrium: the ``hours`` that plants want, fixed costs included.
    """
    multiples, rows = checks.series("ratios", ratios, positive=True).tolist(), {}
    for t, section in enumerate(sections):
        economy = section.economy
        household = getattr(section, "household", household_of(economy))
        if t == 0:  # plants pay leisure / price, so this moves the wage alone
            problems = [
                PlantProblem(
                    economy.replace(leisure=x * economy.leisure), section.k_grid
                )
                for x in multiples
            ]
        for ratio, problem in zip(multiples, problems, strict=True):
            goods = replace(section, price=ratio * section.price)
            labour = replace(section, problem=problem)
            totals = dict(zip(OUTCOMES, goods.totals, strict=True))
            rows[t, ratio] = {
                "price": goods.price,
                "consumption": demand(household, goods.price),
                **{
                    name: totals[name]
                    for name in ("investment", "output", "target", "adjusting_share")
                },
                "wage": labour.wage,
                "hours": labour.hours,
            }
    if not rows:
        raise ValueError("sections must hold at least one period")
    index = pd.MultiIndex.from_tuples(list(rows), names=["period", "ratio"])
    return pd.DataFrame(list(rows.values()), index)
