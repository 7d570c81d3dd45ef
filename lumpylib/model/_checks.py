"""Argument checks whose messages name the parameter and its allowed range."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]

# Limits on sizes. A call at any of them takes a few gigabytes, or many minutes.
MOST_PERIODS = 10_000_000  # in a simulation; and any count with no limit of its own
MOST_HORIZON = 10_000  # periods that plants foresee
MOST_STATES, MOST_Z_STATES = 2_000, 200  # of plant and of aggregate productivity
MOST_POINTS = 5_000_000  # states of plant productivity times points for capital
MOST_PATH_POINTS = 200_000_000  # those, times the periods of a path
MOST_NODE_POINTS = 20_000_000  # those, times the aggregate states of a global solution
MOST_ROWS = 20_000_000  # plants times periods


def number(name: str, value: Any, interval: str = "(-inf, inf)") -> float:
    """Return ``value`` as a float, if it lies in an interval written like ``"[0, 1)"``."""
    low, high = (float(end) for end in interval[1:-1].split(","))
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        x = float(value)
        above = x >= low if interval[0] == "[" else x > low
        below = x <= high if interval[-1] == "]" else x < high
        if above and below:
            return x
    raise ValueError(f"{name} must be a number in {interval}, not {value!r}")


def count(name: str, value: Any, least: int = 1, most: float = MOST_PERIODS) -> int:
    """Return ``value`` as an int, if it is a whole number from ``least`` to ``most``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(
            f"{name} must be an integer of at least {least}, not {value!r}"
        )
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most:,}, not {int(value):,}")
    return int(value)


def seed(value: Any) -> int:
    """Return ``value`` as an int, if it can seed a generator."""
    return count("seed", value, 0, math.inf)


def choice(name: str, value: Any, *options: str) -> str:
    """Return ``value``, if it is one of ``options``."""
    if isinstance(value, str) and value in options:
        return value
    raise ValueError(
        f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}"
    )


def pair(name: str, value: Any, first: str, second: str) -> tuple[float, float]:
    """Return ``value`` as two floats, if each lies in its interval."""
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise ValueError(
            f"{name} must be a pair of numbers in {first} and {second}, not {value!r}"
        )
    return number(f"{name}[0]", value[0], first), number(f"{name}[1]", value[1], second)


def series(name: str, values: ArrayLike, positive: bool = False) -> Array:
    """Return ``values`` as a vector, if it is a non-empty sequence of finite numbers."""
    kind = "positive" if positive else "finite"
    message = f"{name} must be a non-empty sequence of {kind} numbers"
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(message) from None
    if vector.ndim != 1 or not vector.size or not np.isfinite(vector).all():
        raise ValueError(message)
    if positive and vector.min() <= 0:
        raise ValueError(message)
    count(f"the length of {name}", len(vector), most=2 * MOST_PERIODS)
    return vector
