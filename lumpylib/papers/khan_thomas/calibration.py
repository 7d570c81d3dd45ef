"""Khan and Thomas's parameters."""

from typing import Any

from lumpylib.model import Economy

__all__ = ["economy", "traditional_economy", "unrounded_economy"]


def economy(**changes: Any) -> Economy:
    """Return the annual economy of the paper's Table 1, with any `Economy` field changed.

    The paper does not give the widths of its two Tauchen grids. Two standard deviations for
    plant productivity reproduce its Table 2, and 2.5 for aggregate productivity reproduce the
    counts of states in its Table A1.
    """
    baseline = Economy(
        gamma=1.016, beta=0.977, delta=0.069, alpha=0.256, nu=0.64, leisure=2.4,
        rho_z=0.859, sigma_z=0.014, n_z=11, z_width=2.5,
        rho_eps=0.859, sigma_eps=0.022, n_eps=15, eps_width=2.0,
        band=0.011, xi_bar=0.0083,
    )  # fmt: skip
    return baseline.replace(**changes)


def traditional_economy(**changes: Any) -> Economy:
    """Return the first model of Table 2, which has no plant productivity and no free band."""
    return economy(**{"sigma_eps": 0.0, "band": 0.0, "xi_bar": 0.014, **changes})


def unrounded_economy(**changes: Any) -> Economy:
    r"""Return `economy` with ``beta`` and ``alpha`` derived from the targets of section 3.1.

    Table 1 prints three decimals. The paper's targets, an interest rate of :math:`r = 4\%` and
    :math:`K / Y = 2.353` in the frictionless steady state, give

    .. math:: \beta = \gamma / (1 + r), \qquad \alpha = (r + \delta) K / Y,

    which round to the printed values. The difference shows in the frictionless row of Table 7,
    where 0.9% of plants invest at a rate a hair from the cut-off for inaction. ``changes`` are
    applied last, so a new ``gamma`` or ``delta`` leaves ``beta`` and ``alpha`` as they are.
    """
    printed, interest, capital_to_output = economy(), 0.04, 2.353
    derived = {
        "beta": printed.gamma / (1 + interest),
        "alpha": (interest + printed.delta) * capital_to_output,
    }
    return economy(**{**derived, **changes})
