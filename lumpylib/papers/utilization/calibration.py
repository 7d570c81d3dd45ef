"""Andreas Bachmann's parameters."""

from typing import Any

from lumpylib.model import Economy

__all__ = ["economy", "models"]


def economy(variable: bool = True, **changes: Any) -> Economy:
    """Return the annual economy of the paper's Table 4, with any `Economy` field changed.

    The paper's four models are VULIM (the default), SLIM (``variable=False``), VUFM
    (``xi_bar=0``) and SFM (both). It does not give the width of its Tauchen grid; the states that
    it prints fit 4.2 standard deviations.
    """
    if not isinstance(variable, bool):
        raise ValueError(f"variable must be True or False, not {variable!r}")
    baseline = Economy(
        gamma=1.014, beta=0.97, delta=0.094, alpha=0.2075, nu=0.5565, leisure=2.0,
        rho_z=0.37, sigma_z=0.015, n_z=9, z_width=4.2,
        xi_bar=0.2, u_max=1.215 if variable else None, u_elasticity=1.0,
    )  # fmt: skip
    return baseline.replace(**changes)


def models(**changes: Any) -> dict[str, Economy]:
    """Return the paper's four economies by name, with the same fields changed in each.

    A change of a cost reaches only the two lumpy ones, and a change of ``u_max`` only the two
    with variable utilization.
    """
    both = economy(**changes)
    return {
        "VULIM": both,
        "SLIM": both.replace(u_max=None),
        "VUFM": both.frictionless(),
        "SFM": both.frictionless().replace(u_max=None),
    }
