"""Cooper and Haltiwanger's parameters."""

from typing import Any

from lumpylib.model import Economy

__all__ = ["economy"]


def economy(**changes: Any) -> Economy:
    r"""Return annual plants with profit :math:`A k^\theta`, no labour and no adjustment costs.

    Add costs by keyword. The paper's γ is ``convex``, its F is ``fixed_cost``, its 1 − λ is
    ``disruption`` and its selling price is ``resale``; its θ is ``alpha``.

    Without labour the steady state's investment does not depend on the price, so it is the
    paper's partial equilibrium. For a path or a simulation, pass ``prices="fixed"``.

    ``alpha``, ``beta`` and ``delta`` are the paper's. The two shock processes and their chains are
    our choice: we could not confirm the paper's.

    Examples
    --------
    >>> plants = economy(convex=0.049, fixed_cost=0.039, resale=0.975)
    """
    baseline = Economy(
        beta=0.95, delta=0.069, alpha=0.592, nu=0.0, leisure=1.0,
        rho_eps=0.885, sigma_eps=0.30, n_eps=11, eps_width=3.0,
        rho_z=0.76, sigma_z=0.05,
    )  # fmt: skip
    return baseline.replace(**changes)
