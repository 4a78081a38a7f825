"""The single-name capability: the few expectations from which bonds, digitals and swaps follow."""

from abc import ABC, abstractmethod
from typing import Protocol, runtime_checkable

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.view import MarketView
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.quadrature import adapt

# Default densities can spike just after today (a firm near its barrier, a fast decay), so panels shrink there.
_EARLY_CUTS = 8.0 ** -np.arange(1, 8)
_MAX_PANEL_YEARS = 2.0
_MAX_DENSITY_ERROR = 1e-6


class SingleName(ABC):
    """One live name under one model. D(t) is the bank account's discount and tau the default time.

    Methods take and return one-dimensional arrays. Times are in years, from 0 inclusive.
    """

    @property
    def method(self) -> str:
        """How the bonds are computed."""
        return "closed_form"

    @property
    def integral_method(self) -> str:
        """How claims paid at default are computed."""
        return "quadrature" if self.method == "closed_form" else self.method

    @property
    def recovery(self) -> float | None:
        """The model's own recovery, if it has one."""
        return None

    @property
    def recovery_type(self) -> RecoveryType:
        """What the model's bonds pay after default, unless the instrument says otherwise."""
        return "par"

    @property
    def can_default(self) -> bool:
        """False when the model, as set up, describes riskless rates alone."""
        return True

    @property
    def knots(self) -> FloatArray:
        """The times at which the default density jumps or has a kink."""
        return np.empty(0)

    @abstractmethod
    def riskless(self, times: FloatArray) -> FloatArray:
        """E D(t)."""

    @abstractmethod
    def zero_recovery(self, times: FloatArray) -> FloatArray:
        """E[D(t); tau > t]."""

    @abstractmethod
    def survival(self, times: FloatArray) -> FloatArray:
        """The risk-neutral probability of tau > t."""

    @abstractmethod
    def hazard(self, times: FloatArray) -> FloatArray:
        """Minus the slope of the logarithm of `survival`."""

    @abstractmethod
    def default_density(self, times: FloatArray) -> FloatArray:
        """E[D(t); tau in dt] / dt."""

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        """E[D(end); tau > start]: a bond that becomes riskless if the name lives to `start`."""
        if np.any(starts > 0):
            raise PricingError(
                "This model cannot value a payment that is due later than the default that triggers it. "
                "Use protection of a fixed loss, settled at default.",
                code="unsupported_terms",
            )
        return self.riskless(ends)

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        """The bond with recovery of market value, void after a default before `start`.

        `recovery` is None only for a model that has no single figure and keeps its own.
        """
        raise PricingError(
            "Recovery of market value needs a default intensity, which this model does not supply. "
            "Use zero, treasury or par.",
            code="unsupported_terms",
            at="recovery_type",
        )

    def default_moments(self, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Per interval between `edges`, the values of 1 and of (tau - its start) paid at a default in it."""
        cuts = np.append(self.knots, _EARLY_CUTS)
        rule = adapt(self.default_density, edges, cuts=cuts, max_width=_MAX_PANEL_YEARS)
        if rule.unresolved > _MAX_DENSITY_ERROR:
            raise PricingError(
                f"The model's default density is too irregular to integrate (error {rule.unresolved:.1e}). "
                "Use less extreme parameters.",
                code="not_converged",
                at="/model",
            )
        return rule.integrals(), rule.integrals(rule.nodes - edges[rule.interval, None])

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        """A lower bound of the intensity, for judging a negative shift."""
        return np.zeros_like(times)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        """Doubts about any credit price that looks this far ahead."""
        return ()

    def rate_caveats(self, horizon: float) -> tuple[Caveat, ...]:
        """Those of `caveats` that riskless prices share."""
        return ()

    def diagnostics(self, horizon: float) -> object | None:
        """A dataclass of the model's own figures to report beside such a price."""
        return None

    def curve_diagnostics(self, times: FloatArray) -> object | None:
        """A dataclass of the model's own term structures."""
        return None


class IndependentName(SingleName):
    """A name whose default is independent of interest rates."""

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return self.riskless(times) * self.survival(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        return self.zero_recovery(times) * self.hazard(times)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return self.riskless(ends) * self.survival(starts)


@runtime_checkable
class SingleNameModel(Protocol):
    def single_name(self, view: MarketView) -> SingleName: ...


@runtime_checkable
class RatesModel(Protocol):
    """A model with riskless rates and no name."""

    def riskless_bonds(self, view: MarketView, times: FloatArray) -> FloatArray: ...


def single_name(model: SingleNameModel, view: MarketView) -> SingleName:
    """The model's name, set up once for all instruments on this market."""
    return view.shared(("single_name", model), lambda: model.single_name(view))


def known_recovery(stated: float | None, name: SingleName, view: MarketView) -> float | None:
    """The instrument's recovery, or else the model's, or else that of the name's curve."""
    if stated is not None:
        return stated
    if name.recovery is not None:
        return name.recovery
    return view.credit.recovery if view.has_credit else None


def required_recovery(stated: float | None, name: SingleName, view: MarketView) -> float:
    recovery = known_recovery(stated, name, view)
    if recovery is None:
        raise PricingError(
            "Neither the model nor the market has a recovery for this name, so give one, such as 0.4.",
            code="missing_recovery",
            at="recovery",
        )
    return recovery


def market_value_recovery(stated: float | None, name: SingleName, view: MarketView) -> float | None:
    """None for a model whose own bonds follow this rule, since its recovery may vary with time."""
    return None if stated is None and name.recovery_type == "market_value" else required_recovery(stated, name, view)


def surviving_bond_type(stated: RecoveryType | None, name: SingleName) -> RecoveryType:
    """The rule of a bond that a contract refers to after a default. Unless stated, it is one that is still held."""
    return stated or ("market_value" if name.recovery_type == "market_value" else "treasury")
