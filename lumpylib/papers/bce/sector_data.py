"""Sectoral moments from the NBER-CES Manufacturing Industry Database.

The method is that of Bachmann, Caballero and Engel (2006), Appendix B.2.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from lumpylib.files import File, numeric, read_table
from lumpylib.model import checks

__all__ = ["read_nber_ces", "sectoral_moments"]

_COLUMNS = ["emp", "pay", "vadd", "invest", "cap", "piship", "piinv"]


def read_nber_ces(file: File, **options: Any) -> pd.DataFrame:
    """Read the SIC version of the NBER-CES database, from a CSV, Excel or Stata file.

    Parameters
    ----------
    file
        A path or an open file, with the NBER's column names.
    **options
        ``sheet``, ``encoding`` or ``decimal``, as in `lumpylib.panel.read`.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``sic`` and ``year``. The columns are employment (``emp``), payroll
        (``pay``), value added (``vadd``), investment (``invest``), real capital
        (``cap``), and the deflators of shipments (``piship``) and investment
        (``piinv``).
    """
    table = read_table(file, ["sic", "year"], **options)
    table = table.rename(columns=lambda name: str(name).lower())
    if absent := [name for name in _COLUMNS if name not in table]:
        raise ValueError(f"the file lacks the NBER-CES columns {absent}")
    table = table[["sic", "year", *_COLUMNS]].apply(numeric)
    for key in ("sic", "year"):
        wrong = table.index[~table[key].isin(range(1000, 10_000))]
        if len(wrong):
            raise ValueError(
                f"{key} must have four digits, but not so at row {wrong[0]}"
            )
    table = table.astype({"sic": int, "year": int})
    repeats = table.index[table.duplicated(["sic", "year"])]
    if len(repeats):
        raise ValueError(f"row {repeats[0]} repeats an industry and year")
    return table.set_index(["sic", "year"]).sort_index()


def sectoral_moments(
    data: pd.DataFrame,
    digits: int = 3,
    *,
    years: tuple[int, int] = (1960, 1996),
    weights: str = "value_added",
    exclude: Collection[int] = (3292,),
) -> pd.Series:
    r"""Measure the swings in investment and productivity that are a sector's own.

    Each sector's real I/K is regressed on a constant and the I/K of all sectors
    together. Its log Solow residual,

    .. math:: \log Y - s \log N - (1 - s) \log K,

    where s is that year's payroll over value added, is regressed on a constant and the
    mean across sectors. The moments of what is left are averaged over sectors.

    Parameters
    ----------
    data
        The result of `read_nber_ces`.
    digits : {2, 3, 4}
        The level of the classification at which industries are added up into sectors.
    years
        The first and last year.
    weights : {"value_added", "equal"}
        How sectors are averaged: by mean nominal value added, or equally.
    exclude
        Four-digit industries to leave out. The paper drops asbestos, which died out.

    Returns
    -------
    pandas.Series
        ``sectors``, their number; ``sd`` and ``persistence``, the standard deviation
        and autocorrelation of I/K; ``sigma_s`` and ``rho_s``, the innovation's standard
        deviation and the coefficient of an AR(1) for productivity.
    """
    if digits not in (2, 3, 4):
        raise ValueError(f"digits must be 2, 3 or 4, not {digits!r}")
    checks.choice("weights", weights, "value_added", "equal")
    data = _balanced(data, years, exclude)
    # A sector's deflators are its industries', weighted by what they deflate.
    data["piinv"] *= data["invest"]
    data["piship"] *= data["vadd"]
    sector = data.index.get_level_values("sic") // 10 ** (4 - digits)
    totals = data.groupby(["year", sector]).sum().unstack()
    emp, pay, vadd, invest, cap, piship, piinv = (
        totals[name].to_numpy() for name in _COLUMNS
    )
    if cap.shape[1] < 2:
        raise ValueError(
            f"the data hold only one {digits}-digit sector; two are needed"
        )
    investment = np.divide(
        invest**2, piinv, out=np.zeros_like(invest), where=invest > 0
    )
    output, share = vadd**2 / piship, pay / vadd
    solow = np.log(output) - share * np.log(emp) - (1 - share) * np.log(cap)

    rate = _own_part(investment / cap, investment.sum(axis=1) / cap.sum(axis=1))
    tfp = _own_part(solow, solow.mean(axis=1))
    rho = (tfp * tfp.shift()).sum() / (tfp.shift() ** 2).sum()
    by_sector = {
        "sd": rate.std(),
        "persistence": rate.corrwith(rate.shift()),
        "sigma_s": (tfp - rho * tfp.shift()).std(),
        "rho_s": rho,
    }
    size = vadd.mean(axis=0) if weights == "value_added" else None
    means = {name: np.average(each, weights=size) for name, each in by_sector.items()}
    return pd.Series({"sectors": cap.shape[1], **means}, name=f"{digits}-digit")


def _balanced(
    data: pd.DataFrame, years: tuple[int, int], exclude: Collection[int]
) -> pd.DataFrame:
    """Select the sample. A hole in it would look like a collapse of its sector."""
    if list(data.index.names) != ["sic", "year"]:
        raise ValueError("data must be indexed by sic and year: use read_nber_ces")
    held = data.index.get_level_values("year")
    span = f"[{held.min()}, {held.max()}]"
    first, last = map(int, checks.pair("years", years, span, span))
    if last - first < 4:
        raise ValueError(f"years must span at least five years, not {years}")
    industries = data.index.unique("sic").difference(list(exclude))
    cells = pd.MultiIndex.from_product(
        [industries, range(first, last + 1)], names=["sic", "year"]
    )
    sample = data[_COLUMNS].reindex(cells).astype(float)
    valid = (sample > 0).assign(invest=sample["invest"] >= 0) & np.isfinite(sample)
    if not valid.all(axis=None):
        sic, year, column = valid.stack().idxmin()
        faulty = valid.index[~valid.all(axis=1)].unique("sic").tolist()
        raise ValueError(
            f"{column} of industry {sic} is missing or not positive in {year}: "
            f"choose other years, or add {faulty} to exclude"
        )
    return sample


def _own_part(series: np.ndarray, common: np.ndarray) -> pd.DataFrame:
    """Return the residuals from regressing each column on a constant and `common`."""
    slope, intercept = np.polyfit(common, series, 1)
    return pd.DataFrame(series - intercept - np.outer(common, slope))
