"""The parameters of the one economy that all the discrete-time papers share."""

import dataclasses
import functools
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .shocks import MarkovChain, ar1, checked_chain, gaussian, rouwenhorst, tauchen

__all__ = ["Economy"]

TAX_RANGES = {"tax": "[0, 1)", "allowance": "[0, 2]"}
_RANGES = {
    "beta": "(0, 1)",
    "delta": "(0, 1)",
    "alpha": "(0, 1)",
    "nu": "[0, 1)",
    "leisure": "(0, inf)",
    "gamma": "[1, 2)",
    "eis": "(0, inf)",
    "rho_z": "[0, 1)",
    "sigma_z": "[0, 1)",
    "z_width": "(0, 10]",
    "rho_eps": "[0, 1)",
    "sigma_eps": "[0, 1)",
    "eps_width": "(0, 10]",
    "chi": "[0, 1]",
    **TAX_RANGES,
    "u_elasticity": "[0, inf)",
    "k_step": "[0.0005, 0.25]",
    "eps_step": "[0.01, 1]",
}


class Cost(NamedTuple):
    """What the rest of the library must know of an adjustment cost."""

    off: float  # the value that switches it off
    allowed: str
    #: A cost on ``"investment"`` changes the price of the last unit of capital. The others are
    #: paid for leaving the band: in ``"hours"``, or as a share of ``"capital"`` or ``"profit"``.
    base: str


def _cost(off: float, allowed: str, base: str) -> Any:
    """Declare a field of `Economy` to be an adjustment cost."""
    return dataclasses.field(default=off, metadata={"cost": Cost(off, allowed, base)})


@dataclass(frozen=True, kw_only=True)
class Economy:
    r"""Plants with costs of adjusting their capital, owned by a representative household.

    A plant makes :math:`y = z \varepsilon (u k)^\alpha n^\nu`, and its capital follows
    :math:`\gamma k' = (1 - \delta(u)) k + i`. With :math:`m = \chi (\gamma - 1 + \delta(u)) k`
    for maintenance, its *band*, or free range, is

    .. math:: (i - m) / k \in [a, b].

    To leave that range it pays the fixed costs: ``fixed_cost``, ``disruption``, and a number of
    hours :math:`\xi` that it draws afresh each period. The costs ``convex`` and ``resale`` fall on
    every plant, inside the range too. Any of them may be combined.

    The household's utility is :math:`C^{1 - 1/\mathrm{eis}} / (1 - 1/\mathrm{eis}) - \varphi N`.
    Start from a paper's calibration, such as ``khan_thomas.economy(xi_bar=0.03)``.

    Parameters
    ----------
    beta, gamma, delta : float
        Discount factor, gross trend growth and depreciation (at ``u = 1``), per period.
    alpha, nu : float
        Output elasticities of capital and labour. Their sum is below one. With ``nu = 0`` there
        is no labour, and profit is :math:`z \varepsilon k^\alpha`.
    leisure, eis : float
        The disutility of work :math:`\varphi`, and the elasticity of intertemporal substitution.
    rho_z, sigma_z : float
        Persistence of log aggregate productivity, and the standard deviation of its innovation.
    n_z, z_width : int or None, float
        States of Tauchen's chain for ``z``, and its half-width in unconditional standard
        deviations. With ``n_z=None``, ``z`` is a continuous AR(1).
    rho_eps, sigma_eps, n_eps, eps_width : float, float, int, float
        The same for plant productivity.
    eps_process : {"tauchen", "rouwenhorst", "continuous"} or MarkovChain
        The papers use Tauchen's chain, which only approximates ``rho_eps`` and ``sigma_eps``.
        Rouwenhorst's has them exactly and ignores ``eps_width``. On either, shares such as that of
        spikes can depend much on ``n_eps``. ``"continuous"`` is the Gaussian AR(1) itself: use it
        for estimation. Its chain chooses itself, ignoring ``n_eps``, and reaches at least four
        standard deviations, or ``eps_width``. A chain of your own replaces all four numbers. Ours
        holds levels, and a ``quantecon.MarkovChain`` holds logs.
    eps_step : float
        For continuous shocks, the distance between states, as a share of ``sigma_eps``.
    xi_bar : float
        The largest draw of the fixed cost in hours.
    xi_beta : pair of floats or None
        Shape parameters of a beta distribution for ``xi / xi_bar``. None is uniform.
    convex : float
        Investing costs ``convex / 2`` :math:`((i - m) / k)^2 k` in goods.
    resale : float
        The price at which a plant sells capital that it would buy at one.
    fixed_cost, disruption : float
        Leaving the free range costs, in goods, ``fixed_cost`` times capital and the share
        ``disruption`` of the period's profit.
    tax, allowance : float
        The tax rate on profit less adjustment costs, and the present value of the deductions that
        a unit of investment earns (see `depreciation_allowance`). A unit then costs
        ``1 - tax * allowance``, and a plant that sells pays the difference back. Revenue is
        returned as a lump sum. With ``allowance=1`` the tax changes no decision, and above
        one it subsidizes investment.
    band : float or pair of floats
        The free range ``(a, b)`` of ``i / k``. A single number ``b`` means ``(-b, b)``.
    chi : float
        Maintenance: the share of depreciation and growth that every plant must make good.
    u_max : float or None
        The cap on utilization. None fixes utilization at one.
    u_elasticity, delta_u : float, float or None
        With :math:`e` for ``u_elasticity``, :math:`\delta(u) = \delta + \delta_u (u^{1+1/e} - 1)`.
        By default :math:`\delta_u` makes ``u = 1`` in the steady state without frictions or risk.
    k_step : float
        Distance in logs between points of the capital grid, or more if the grid is very wide.
        `accuracy` halves this step and ``eps_step``, to show whether a result depends on them.
    """

    beta: float
    delta: float
    alpha: float
    nu: float
    leisure: float
    gamma: float = 1.0
    eis: float = 1.0
    rho_z: float = 0.0
    sigma_z: float = 0.0
    n_z: int | None = None
    z_width: float = 3.0
    rho_eps: float = 0.0
    sigma_eps: float = 0.0
    n_eps: int = 15
    eps_width: float = 3.0
    xi_bar: float = _cost(0.0, "[0, inf)", base="hours")
    xi_beta: tuple[float, float] | None = None
    band: float | tuple[float, float] = 0.0
    chi: float = 0.0
    u_max: float | None = None
    u_elasticity: float = 1.0
    delta_u: float | None = None
    k_step: float = 0.02
    convex: float = _cost(0.0, "[0, inf)", base="investment")
    resale: float = _cost(1.0, "[0, 1]", base="investment")
    fixed_cost: float = _cost(0.0, "[0, inf)", base="capital")
    disruption: float = _cost(0.0, "[0, 1)", base="profit")
    eps_process: str | MarkovChain = "tauchen"
    eps_step: float = 1 / 3
    tax: float = 0.0
    allowance: float = 0.0

    def __post_init__(self) -> None:
        ranges = _RANGES | {name: cost.allowed for name, cost in COSTS.items()}
        clean: dict[str, Any] = {
            name: _checks.number(name, getattr(self, name), interval)
            for name, interval in ranges.items()
        }
        clean["n_eps"] = _checks.count("n_eps", self.n_eps, most=_checks.MOST_STATES)
        if self.n_z is not None:
            clean["n_z"] = _checks.count("n_z", self.n_z, most=_checks.MOST_Z_STATES)
        for name in ("u_max", "delta_u"):
            if getattr(self, name) is not None:
                clean[name] = _checks.number(name, getattr(self, name), "(0, inf)")
        if self.xi_beta is not None:
            clean["xi_beta"] = _checks.pair(
                "xi_beta", self.xi_beta, "(0, inf)", "(0, inf)"
            )
        if isinstance(self.eps_process, str):
            _checks.choice(
                "eps_process", self.eps_process, "tauchen", "rouwenhorst", "continuous"
            )
        else:
            clean["eps_process"] = checked_chain("eps_process", self.eps_process)
        room = f"{1 - clean['delta']:.6g}"  # a plant cannot sell more than it has left
        if isinstance(self.band, Real):
            clean["band"] = _checks.number("band", self.band, f"[0, {room})")
        else:
            clean["band"] = _checks.pair("band", self.band, f"(-{room}, 0]", "[0, inf)")
        for name, value in clean.items():
            object.__setattr__(self, name, value)

        if self.alpha + self.nu >= 1:
            raise ValueError(
                f"alpha + nu must be in (0, 1), not {self.alpha + self.nu:g}"
            )
        if self.tax * self.allowance >= 1:
            raise ValueError(
                f"tax * allowance must be in [0, 1), not {self.tax * self.allowance:g}: "
                "the deductions would pay for the whole investment"
            )
        for name, chain in (("eps", self.eps_chain), ("z", self.z_chain)):
            if (
                chain
                and (name == "z" or self.eps_process == "tauchen")
                and len(chain.values) > 1
                and chain.transition.diagonal().max() > 1 - 1e-5
            ):
                raise ValueError(
                    f"n_{name} is too small for rho_{name}: the chain would almost never move. "
                    f"Raise n_{name} or lower {name}_width"
                )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give an economy that was pickled with fewer fields the defaults of the rest."""
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, state.get(field.name, field.default))

    def replace(self, **changes: Any) -> "Economy":
        """Return a copy with some parameters changed."""
        return dataclasses.replace(self, **changes)

    def frictionless(self) -> "Economy":
        """Return a copy with every adjustment cost off."""
        return self.replace(**{name: cost.off for name, cost in COSTS.items()})

    # Whether any cost with such a `Cost.base` is on. No docstring: it is not for users.
    def has_cost(self, *bases: str) -> bool:
        return any(
            cost.base in bases and getattr(self, name) != cost.off
            for name, cost in COSTS.items()
        )

    @property
    def band_limits(self) -> tuple[float, float]:
        """The band as a pair ``(a, b)``."""
        return self.band if isinstance(self.band, tuple) else (-self.band, self.band)

    @property
    def interest(self) -> float:
        r"""The interest rate of the household's steady state, :math:`\gamma / \beta - 1`."""
        return self.gamma / self.beta - 1

    @property
    def user_cost(self) -> float:
        r"""Hall and Jorgenson's user cost of capital, at that interest rate :math:`r`.

        .. math:: (r + \delta) \, (1 - \text{tax} \cdot \text{allowance}) / (1 - \text{tax})
        """
        tax_term = (1 - self.tax * self.allowance) / (1 - self.tax)
        return (self.interest + self.delta) * tax_term

    @property
    def variable_utilization(self) -> bool:
        """Whether plants choose their utilization."""
        return self.u_max is not None and self.u_elasticity > 0

    @property
    def eps_chain(self) -> MarkovChain:
        """The Markov chain of plant productivity."""
        if isinstance(self.eps_process, MarkovChain):
            return self.eps_process
        chain = _remembered_chain(self)
        return MarkovChain(chain.values.copy(), chain.transition.copy())

    def _new_chain(self) -> MarkovChain:
        if self.eps_process == "rouwenhorst":
            return rouwenhorst(self.rho_eps, self.sigma_eps, self.n_eps)
        if self.eps_process == "continuous":
            # Weighted by their size, plants are centred this many deviations above the mean.
            centre = self.sigma_eps / np.sqrt(1 - self.rho_eps**2)
            centre /= 1 - self.alpha - self.nu
            width = max(4, 3 + min(centre, 3), self.eps_width)
            return gaussian(self.rho_eps, self.sigma_eps, self.eps_step, width)
        return tauchen(self.rho_eps, self.sigma_eps, self.n_eps, self.eps_width)

    @property
    def z_chain(self) -> MarkovChain | None:
        """The Markov chain of aggregate productivity, or None when it is continuous."""
        if self.n_z is None:
            return None
        return tauchen(self.rho_z, self.sigma_z, self.n_z, self.z_width)

    @property
    def z_sd(self) -> float:
        """The unconditional standard deviation of the AR(1) for ``log z``."""
        return float(self.sigma_z / np.sqrt(1 - self.rho_z**2))

    def draw_productivity(self, periods: int, seed: int = 0) -> Array:
        """Draw a path of ``z``. One seed gives the same innovations to every economy."""
        generator = np.random.default_rng(_checks.seed(seed))
        most = 2 * _checks.MOST_PERIODS  # room for a burn-in
        normals = generator.standard_normal(
            _checks.count("periods", periods, most=most)
        )
        chain = self.z_chain
        return chain.draw(normals) if chain else ar1(self.rho_z, self.sigma_z * normals)

    def productivity_after(self, shocks: ArrayLike) -> Array:
        """Return the path of ``z`` after these innovations to ``log z``, starting from one."""
        with np.errstate(over="ignore"):
            z = ar1(self.rho_z, _checks.series("shocks", shocks))
        if not 0 < z.min() <= z.max() < np.inf:
            raise ValueError(
                "shocks are too large: they are in logs, so 0.01 is one per cent"
            )
        return z


# A solver asks for the chain at every trial price.
_remembered_chain = functools.lru_cache(maxsize=2)(Economy._new_chain)

#: Every adjustment cost, by name.
COSTS: dict[str, Cost] = {
    field.name: field.metadata["cost"]
    for field in dataclasses.fields(Economy)
    if "cost" in field.metadata
}


def target_spacing(e: Economy) -> float:
    """Return the stretch of log capital that one state stands for, if shocks are continuous.

    It is the distance between the frictionless targets of neighbouring states.
    """
    if e.eps_process != "continuous":
        return 0.0
    return e.eps_step * e.sigma_eps * e.rho_eps / (1 - e.alpha - e.nu)
