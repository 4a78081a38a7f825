"""Requests and replies of /v1/calibrations, and the least-squares fit that serves every model."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.schemas.base import Reply, Report, ResultWarning, Wire, invalid, tagged_union
from app.schemas.catalog import CALIBRATION_DETAILS, FAMILIES, MODELS, Instrument, Model
from app.schemas.credit_curves import HazardCurve
from app.schemas.discount_curves import ForwardsCurve
from app.schemas.fields import Amount, PositiveAmount
from app.schemas.market import Market, OnMarket
from app.schemas.specs import CalibrationSpec

_TYPICAL_ITERATIONS = 10
_SECONDS_PER_REBUILT_CURVE = 1e-3
Pointer = Annotated[str, Field(pattern=r"^/", max_length=300)]


class FreeParameter(Wire):
    """One unknown of a fit. It starts from the value at its first pointer."""

    pointers: Annotated[list[Pointer], Field(min_length=1, max_length=200)]
    """JSON pointers, such as /volatility. All take the same value."""
    target: Literal["model", "market"] = "model"
    """What they point into. A number of the market, such as /credit/ACME/recovery, needs `market` in the request."""
    lower: Amount
    """The least value, in the parameter's unit."""
    upper: Amount
    """The greatest value, in the parameter's unit."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.upper <= self.lower:
            raise invalid(f"The upper bound {self.upper:g} must be above the lower bound {self.lower:g}.", at="upper")
        return self


class QuotedOutput(Wire):
    """An instrument and the figure that the model should give for it."""

    instrument: Instrument
    """The terms."""
    output: Pointer = "/pv"
    """A JSON pointer into its price result, such as /details/par_spread."""
    value: Amount
    """The quote, in that figure's unit."""
    weight: PositiveAmount = 1.0
    """Multiplies the residual: one over the bid-ask width, say. Per unit of the output."""


class LeastSquaresCalibration(OnMarket):
    """Fit any numbers of any model, or of its market, to quoted outputs of instruments, within bounds."""

    type: Literal["least_squares"]
    model: Model
    """With the starting values."""
    free: Annotated[list[FreeParameter], Field(min_length=1, max_length=50)]
    """The unknowns."""
    quotes: Annotated[list[QuotedOutput], Field(min_length=1, max_length=1_000)]
    """What to match."""
    max_iterations: Annotated[int, Field(ge=1, le=1_000)] = 100
    """Trial steps after which the fit stops and reports that it has not converged."""

    @model_validator(mode="after")
    def _free_market_is_given(self) -> Self:
        if self.moves_market and self.market is None:
            raise invalid("A stored market never changes. To free its numbers, send it as `market`.", at="market_id")
        return self

    @property
    def moves_market(self) -> bool:
        return any(free.target == "market" for free in self.free)

    def seconds_per_trial(self) -> float:
        curves = len(self.market.discount) + len(self.market.credit) if self.market and self.moves_market else 0
        prices = sum(self.model.estimated_seconds(quote.instrument) for quote in self.quotes)
        setup = max(self.model.estimated_setup_seconds(quote.instrument) for quote in self.quotes)
        return setup + prices + curves * _SECONDS_PER_REBUILT_CURVE

    def estimated_seconds(self) -> float:
        return self.seconds_per_trial() * (len(self.free) + 1) * min(self.max_iterations, _TYPICAL_ITERATIONS)


class LeastSquaresDetails(Report):
    """How a least-squares fit ended."""

    type: Literal["least_squares"]
    parameters: list[float]
    """The fitted numbers, in the order of `free`. Each is in its own field's unit."""
    evaluations: int
    """How often all quotes were priced."""
    condition_number: float | None = None
    """Of the Jacobian in scaled parameters. Absent if the quotes do not determine them. A pure number."""
    market: Market | None = None
    """With the fitted numbers, if any were its own. Price `fitted` on this."""


CALIBRATIONS = (LeastSquaresCalibration, *(spec for family in FAMILIES for spec in family.calibrations))
_FITTED = (*MODELS, ForwardsCurve, HazardCurve, *(spec for family in FAMILIES for spec in family.fitted))

if TYPE_CHECKING:
    CalibrationRequest = LeastSquaresCalibration | CalibrationSpec
    Fitted = BaseModel
    CalibrationDetails = Report
else:
    CalibrationRequest = tagged_union("CalibrationRequest", CALIBRATIONS)
    Fitted = tagged_union("Fitted", _FITTED)
    CalibrationDetails = tagged_union("CalibrationDetails", (LeastSquaresDetails, *CALIBRATION_DETAILS))


class CalibrationResult(Reply):
    """What a calibration found, and how far to trust it."""

    type: str
    """The calibration's `type`."""
    method: str
    """How it was solved."""
    fitted: Fitted | None = None
    """A model, curve, driver or covariance block that the other routes accept unchanged."""
    residuals: list[float]
    """Model less quote, unweighted, in the quotes' order and unit."""
    rmse: float
    """The root mean square of the residuals, in the quotes' unit."""
    exact: bool
    """Whether every quote is repriced."""
    admissible: bool
    """Whether the fit is a proper model: no negative intensity, probability or premium."""
    converged: bool
    """Whether the solver stopped at a solution and not at its limit of work."""
    details: CalibrationDetails | None = None
    """The calibration's own figures."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
