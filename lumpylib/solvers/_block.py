"""The plants as a block of the sequence-jacobian package; see `plant_block`.

The four methods that a block defines are private to that package, so its version is pinned.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sequence_jacobian.blocks.block import Block
from sequence_jacobian.classes import ImpulseDict, JacobianDict, SteadyStateDict
from sequence_jacobian.utilities.ordered_set import OrderedSet

from ..model import Prices
from ..model.prices import LOGGED
from ._jacobians import OUTPUTS
from .linear import linearize
from .paths import transition
from .steady import SteadyState, steady_state_given

_REMEMBERED = 4  # steady states


class PlantBlock(Block):
    """Plants that take prices, in levels, and return their aggregates."""

    def __init__(self, steady: SteadyState, name: str) -> None:
        super().__init__()
        self.name = name
        self.inputs, self.outputs = OrderedSet(Prices._fields), OrderedSet(OUTPUTS)
        self._inputs = steady.prices._asdict()
        self._economy, self._solved = steady.economy, {steady.prices: steady}

    @property
    def calibration(self) -> dict[str, float]:
        """The inputs of the steady state that the block was made from."""
        return self.M @ self._inputs

    def __repr__(self) -> str:
        return f"<PlantBlock {self.name!r}>"

    def steady_state(self, calibration: Any, *args: Any, **options: Any) -> Any:
        """Return the outputs at constant inputs. Those left out are as in ``self.calibration``."""
        given = self.calibration | SteadyStateDict(calibration).toplevel
        return super().steady_state(given, *args, **options)

    def _steady_state(self, calibration: Any) -> Any:
        steady = self._steady(calibration)
        outputs = steady.aggregates[list(OUTPUTS)].to_dict()
        return SteadyStateDict(calibration.toplevel | outputs)

    def _jacobian(
        self, ss: Any, inputs: Iterable[str], outputs: Iterable[str], T: int | None
    ) -> Any:
        if T is None or T < 2:
            raise ValueError("the plants' Jacobians need T, of two periods or more")
        steady = self._steady(ss)
        linear = linearize(steady, prices="fixed", horizon=T)
        sources = [x for x in inputs if x in Prices._fields]
        unit = {x: getattr(steady.prices, x) if x in LOGGED else 1 for x in sources}
        matrices = {
            y: {x: linear.jacobian(y, x) / unit[x] for x in sources} for y in outputs
        }
        return JacobianDict(matrices, name=self.name, T=T)

    def _impulse_linear(
        self, ss: Any, inputs: Any, outputs: Iterable[str], Js: Any
    ) -> Any:
        jacobians = self.M.inv @ self.jacobian(
            self.M @ ss, self.M @ list(inputs), self.M @ list(outputs), inputs.T, Js
        )
        return ImpulseDict(jacobians.apply(inputs))

    def _impulse_nonlinear(
        self, ss: Any, inputs: Any, outputs: Iterable[str], ss_initial: Any
    ) -> Any:
        steady, periods = self._steady(ss), inputs.T
        # After its last period every input is back at the steady state.
        levels = {
            name: level + np.append(inputs[name], 0.0)
            for name, level in steady.prices._asdict().items()
            if name in inputs.toplevel
        }
        start = None if ss_initial is None else self._steady(ss_initial)
        found = transition(
            steady, prices="fixed", start=start, periods=periods, **levels
        )
        changes = found.path - found.steady.aggregates
        return ImpulseDict({y: changes[y].to_numpy() for y in outputs}, T=periods)

    def _steady(self, values: Any) -> SteadyState:
        """Return the steady state at these inputs, which the package asks for again and again."""
        given = self._inputs | values.toplevel
        prices = Prices(**{name: float(given[name]) for name in Prices._fields})
        steady = self._solved.pop(prices, None) or steady_state_given(
            self._economy, prices
        )
        self._solved = dict([*self._solved.items(), (prices, steady)][-_REMEMBERED:])
        return steady
