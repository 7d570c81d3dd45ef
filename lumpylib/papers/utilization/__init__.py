"""Bachmann (2015): lumpy investment when plants choose how hard to work their capital."""

from .calibration import economy, models
from .experiments import at_mean_capital, by_state, mean_response
from .markets import schedules
from .short_grid import short_grid_solution, short_grid_steady_state
from .tables import cycle_moments, describe, rate_moments

__all__ = [
    "at_mean_capital",
    "by_state",
    "cycle_moments",
    "describe",
    "economy",
    "mean_response",
    "models",
    "rate_moments",
    "schedules",
    "short_grid_solution",
    "short_grid_steady_state",
]
