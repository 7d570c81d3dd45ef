"""Khan and Thomas (2007): lumpy plants that leave no trace on the business cycle."""

from .ages import vintages
from .aggregates import Estimates, cycle_table, investment_rate_table
from .aggregation import capital_shares, frictionless_rates, productivity_gain
from .calibration import economy, traditional_economy, unrounded_economy
from .micro import PlantData, panel_regression, plant_data
from .reconciliation import steps_to_bce
from .shocks import large_shock, large_shock_table, margins
from .variants import (
    cost_share,
    predictable_cost_economy,
    robustness_economies,
    with_eis,
)

__all__ = [
    "Estimates",
    "PlantData",
    "capital_shares",
    "cost_share",
    "cycle_table",
    "economy",
    "frictionless_rates",
    "investment_rate_table",
    "large_shock",
    "large_shock_table",
    "margins",
    "panel_regression",
    "plant_data",
    "predictable_cost_economy",
    "productivity_gain",
    "robustness_economies",
    "steps_to_bce",
    "traditional_economy",
    "unrounded_economy",
    "vintages",
    "with_eis",
]
