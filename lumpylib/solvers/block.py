"""The plants as one block in a model of your own."""

from typing import Any

from .steady import SteadyState

__all__ = ["plant_block"]


def plant_block(steady: SteadyState, name: str = "plants") -> Any:
    """Return the plants as a block for the sequence-jacobian package.

    That package is an extra: ``pip install ".[sequence-jacobian]"`` in a clone.

    Parameters
    ----------
    steady : SteadyState
        Gives the plants' parameters, and the block's ``calibration``: a dict of its inputs.
    name : str
        The block's name in a model.

    Returns
    -------
    sequence_jacobian Block
        It has steady states, Jacobians and nonlinear paths. Its inputs are ``productivity``,
        ``wage``, ``interest``, ``subsidy``, ``tax`` and ``allowance``. Its outputs are the
        aggregates of `LinearSolution.jacobian`, among which ``consumption`` is what plants leave
        for it; ``remap`` renames any that your model has too. As is usual in that package, all are
        in levels, where our own Jacobians take the first two inputs in logs.

    Examples
    --------
    >>> import lumpylib as ll
    >>> block = ll.plant_block(ll.steady_state(ll.khan_thomas.economy(convex=1)))
    >>> rest = block.steady_state(block.calibration)
    >>> block.jacobian(rest, ["interest"], ["hours"], T=50)["hours"]["interest"].shape
    (50, 50)
    """
    if not isinstance(steady, SteadyState):
        raise TypeError(
            f"steady must be a SteadyState, such as steady_state(economy), not {steady!r}"
        )
    try:
        from ._block import PlantBlock
    except ModuleNotFoundError as error:
        raise ImportError(
            "plant_block needs the extra 'sequence-jacobian': pip install sequence-jacobian==1.0.0"
        ) from error
    return PlantBlock(steady, name)
