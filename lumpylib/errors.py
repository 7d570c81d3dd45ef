"""The errors a solver raises in place of a plausible wrong number, and its warnings."""

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "GridError",
    "InfeasibleWarning",
    "SolverError",
]


class AccuracyWarning(UserWarning):
    """A solver found an answer, but there is reason to doubt it; the message says why."""


class InfeasibleWarning(AccuracyWarning):
    """On a path, consumption is negative or investment is over twenty times its usual size.

    At fixed prices nothing prevents that. Ignore it if the plants are a small sector.
    """


class SolverError(RuntimeError):
    """A solver could not produce an answer that it trusts."""


class ConvergenceError(SolverError):
    """An iteration did not settle."""


class GridError(SolverError):
    """A grid does not hold the states that the economy visits.

    Attributes
    ----------
    edge : str
        ``"floor"`` or ``"ceiling"`` for the capital grid, and empty for any other.
    """

    def __init__(self, message: str, edge: str = "") -> None:
        super().__init__(message)
        self.edge = edge
