"""The errors a solver raises in place of a plausible wrong number, and its one warning."""

__all__ = ["AccuracyWarning", "ConvergenceError", "GridError", "SolverError"]


class AccuracyWarning(UserWarning):
    """A solver found an answer, but there is reason to doubt it; the message says why."""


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
