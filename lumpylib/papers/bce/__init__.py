"""Bachmann, Caballero and Engel: fixed costs large enough that booms feed on themselves."""

from .calibration import calibrate, match_aggregate, match_hours, match_sectors
from .chi_square import chi_square_test, read_aggregates, us_aggregates
from .episode import boom_and_bust, mandated_investment
from .establishments import establishment_rates, fit_trades, recorded_shares
from .finite_sectors import FiniteSectors, solve_finite_sectors
from .forecasts import assess_rules, long_forecasts
from .parameters import economy, frictionless_economy
from .quarterly import (
    annual_equivalent,
    calibrate_quarterly,
    frictionless_quarterly_economy,
    quarterly_economy,
    quarterly_sigma,
)
from .quarterly_ranges import fit_maintenance, long_sample_ranges, simulated_rates
from .quarterly_rules import implied_investment_rate, investment_fit
from .sectors import sector_chains, sectoral_volatility, simulate_sector

__all__ = [
    "FiniteSectors",
    "annual_equivalent",
    "assess_rules",
    "boom_and_bust",
    "calibrate",
    "calibrate_quarterly",
    "chi_square_test",
    "economy",
    "establishment_rates",
    "fit_maintenance",
    "fit_trades",
    "frictionless_economy",
    "frictionless_quarterly_economy",
    "implied_investment_rate",
    "investment_fit",
    "long_forecasts",
    "long_sample_ranges",
    "mandated_investment",
    "match_aggregate",
    "match_hours",
    "match_sectors",
    "quarterly_economy",
    "quarterly_sigma",
    "read_aggregates",
    "recorded_shares",
    "sector_chains",
    "sectoral_volatility",
    "simulate_sector",
    "simulated_rates",
    "solve_finite_sectors",
    "us_aggregates",
]
