"""The road from Khan and Thomas's economy to Bachmann, Caballero and Engel's."""

from lumpylib.model import Economy

from .. import bce
from .calibration import economy

__all__ = ["steps_to_bce"]

_STEPS = {
    "aggregate shocks": ("rho_z", "sigma_z", "n_z", "z_width"),
    "fixed cost": ("xi_bar",),
    "plant risk": ("rho_eps", "sigma_eps", "n_eps", "eps_width"),
    "curvature": ("alpha",),
    "no band": ("band",),
    "maintenance": ("chi",),
    "EIS": ("eis",),
}


def steps_to_bce() -> dict[str, Economy]:
    """Return Khan and Thomas's economy, and then each step towards ``bce.economy()``.

    A step is named after the assumption that it changes, and keeps all the earlier changes.
    ``leisure`` then brings hours back to a third. The last three steps, in reverse, are the
    experiment of Khan and Thomas's Section 6.
    """
    current, goal = economy(), bce.economy()
    steps = {"Khan–Thomas": current}
    for name, fields in _STEPS.items():
        changed = current.replace(**{field: getattr(goal, field) for field in fields})
        steps[name] = current = bce.match_hours(changed)
    return steps
