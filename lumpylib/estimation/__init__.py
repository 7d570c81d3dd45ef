"""From a panel of plants to facts about their investment, and from facts to parameters.

>>> import lumpylib as ll
>>> economy = ll.cooper_haltiwanger.economy(eps_process="continuous", sigma_eps=0.1)
>>> simulated = ll.steady_state(economy.replace(convex=0.5)).simulate_plants(2000, 10)
>>> data = facts(simulated, "plant", "period", investment="investment", capital="capital")
>>> fit = estimate(economy, data, ["convex"], ["sd", "autocorrelation"], starts=0)
>>> print(f"{fit.params['convex']:.1f}")
0.5

``python -m lumpylib.estimation --help`` describes the same from the command line.
"""

from ._estimate import estimate
from ._facts import Facts, published
from ._fit import Fit, JTest
from ._measure import facts

__all__ = ["Facts", "Fit", "JTest", "estimate", "facts", "published"]
