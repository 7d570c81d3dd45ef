"""Statistics of any economy."""

from types import ModuleType

from .._aliases import submodule
from .allocation import misallocation
from .moments import business_cycle_moments, hp_cycle, sampling_error, series_moments
from .responsiveness import impact_responses, responsiveness, responsiveness_range
from .smoothing import smoothing_bounds, smoothing_decomposition
from .stimulus import interest_elasticity, subsidy_effect

__all__ = [
    "business_cycle_moments",
    "hp_cycle",
    "impact_responses",
    "interest_elasticity",
    "misallocation",
    "responsiveness",
    "responsiveness_range",
    "sampling_error",
    "series_moments",
    "smoothing_bounds",
    "smoothing_decomposition",
    "subsidy_effect",
]


def __getattr__(name: str) -> ModuleType:
    return submodule(__name__, name)
