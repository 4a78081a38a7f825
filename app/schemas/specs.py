"""The kinds of thing that a family of models adds to the API."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypedDict, cast

from pydantic import BaseModel

from app.schemas.base import Report, Wire
from app.schemas.fields import Currency, Name, PositiveAmount
from app.schemas.time_points import Clock
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.market_fit import FittedToMarket
from pricing_core.errors import Caveat, within
from pricing_core.instruments.base import Instrument, Side
from pricing_core.models.single_name import SingleNameModel

OWN_CURVES = "The model generates its own curves, so it shows no risk to the market's."


class Position(TypedDict):
    side: Side
    notional: float
    currency: str | None
    reference: str | None


class InstrumentSpec(Wire):
    """Terms of the core class `core`."""

    core: ClassVar[type[Instrument]]

    side: Side = "buy"
    """The holder's side. For a swap, `buy` is buying protection."""
    notional: PositiveAmount = 1.0
    """In currency, positive on either side."""
    currency: Currency | None = None
    """An ISO code. Defaults to that of the name's curve, or else to the market's only one."""

    def position(self) -> Position:
        """The arguments that every core instrument takes."""
        reference = getattr(self, "reference", None)
        return {
            "side": self.side,
            "notional": self.notional,
            "currency": self.currency,
            "reference": reference,
        }

    @abstractmethod
    def to_core(self, clock: Clock) -> Instrument: ...

    def build(self, clock: Clock) -> Instrument:
        with within("/instrument"):
            return self.to_core(clock)


class NamedInstrumentSpec(InstrumentSpec):
    reference: Name | None = None
    """The key of the name's curve in `market.credit`. A model that generates its own curves needs none."""


class ModelSpec(Wire):
    """Parameters of the core class `core`, whose capabilities decide what the model prices."""

    core: ClassVar[type]
    seconds_per_price: ClassVar[float] = 0.001

    @abstractmethod
    def to_core(self) -> object: ...

    def build(self) -> object:
        with within("/model"):
            return self.to_core()

    def core_class(self) -> type:
        """What `to_core` returns, where that depends on the parameters."""
        return self.core

    def limitation(self) -> str:
        """A sentence on why the model prices so few instruments, for refusals."""
        return ""

    def ignored_market(self) -> str:
        """A sentence on the market's curves that the model does not read, for warnings beside market risk."""
        return "" if getattr(self, "fit_to_market", True) else f"{OWN_CURVES} Try `fit_to_market`."

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        """Roughly one valuation's work, or with no instrument one term structure's."""
        return self.seconds_per_price

    def estimated_setup_seconds(self, instrument: InstrumentSpec | None) -> float:
        """Further work, which all valuations under equal parameters share."""
        return 0.0

    def estimated_curve_seconds(self, times: Sequence[float]) -> float:
        return self.estimated_seconds(None)


class GeneratingModelSpec(ModelSpec):
    """A single-name model that generates its curves from its parameters."""

    fit_to_market: bool = False
    """Shift the short rate and the intensity so that the model reproduces the market's discount curve and
    reprices the quotes of the instrument's name."""

    def build(self) -> object:
        model = super().build()
        return FittedToMarket(cast(SingleNameModel, model)) if self.fit_to_market else model


@dataclass(frozen=True, kw_only=True)
class Calibrated:
    """What a calibration found."""

    fitted: Wire | None
    """A model, curve, driver or block that other routes accept unchanged; None if nothing admissible exists."""
    method: str
    residuals: Sequence[float] = ()
    """Model less quote, in the quotes' order and unit."""
    exact: bool = True
    admissible: bool = True
    converged: bool = True
    details: object | None = None
    """A `Report`, or the core dataclass that is the source of one."""
    caveats: tuple[Caveat, ...] = ()


class CalibrationSpec(Wire):
    """A request to /v1/calibrations. One that reads a market also inherits `OnMarket`."""

    @abstractmethod
    def calibrate(self, market: QuotedMarket) -> Calibrated:
        """Errors are located from the root of the request."""

    def estimated_seconds(self) -> float:
        return 0.1


@dataclass(frozen=True, kw_only=True)
class Family:
    """One entry of the catalog."""

    name: str
    models: tuple[type[ModelSpec], ...] = ()
    instruments: tuple[type[InstrumentSpec], ...] = ()
    details: tuple[type[Report], ...] = ()
    """Of instruments."""
    diagnostics: tuple[type[Report], ...] = ()
    """Of models, beside a price or a term structure."""
    calibrations: tuple[type[CalibrationSpec], ...] = ()
    calibration_details: tuple[type[Report], ...] = ()
    fitted: tuple[type[BaseModel], ...] = ()
    """What its calibrations return besides models and curves."""
    warm_ups: tuple[Callable[[], Any], ...] = ()
    """Calls that compile its kernels."""
