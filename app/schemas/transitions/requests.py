"""The three sources of a rating chain: a published table, histories or a generator."""

from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, require_one_of, require_same_length, tagged_union
from app.schemas.fields import Grid, IsoDate, Name, Years
from app.schemas.rating_scale import MAX_STATES, OnRatingScale, WithGenerator
from pricing_core.calibration.ratings.generators import Repair
from pricing_core.calibration.ratings.histories import WITHDRAWN, History, HistoryEstimates, estimate_from_histories
from pricing_core.calibration.ratings.tables import TableUnit, WithdrawnColumn, WithdrawnRule
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.errors import PricingError, within

_MAX_RECORDS = 1_000
_MAX_HISTORIES = 200_000
_SECONDS_PER_RECORD = 2e-5
_TableRow = Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(min_length=1, max_length=MAX_STATES + 1)]
ClockReading = Annotated[float, Field(ge=-1e4, le=1e4)]


class TransitionsQuestion(OnRatingScale):
    """What to compute from the chain."""

    horizon: Years = 1.0
    """The years that `transition_matrix` spans."""
    times: Grid = Field(default=[1.0, 2.0, 3.0, 5.0, 7.0, 10.0])
    """The years at which to give each rating's default curve."""

    def estimated_seconds(self) -> float:
        return len(self.times) * (1e-4 + 2e-9 * len(self.ratings) ** 3)


class TableTransitions(TransitionsQuestion):
    """An agency's transition table, as it is published."""

    type: Literal["table"]
    table: Annotated[list[_TableRow], Field(min_length=1, max_length=MAX_STATES)]
    """A row per live rating, with a column per live rating, one for default and optionally one for withdrawn ratings
    (NR, WR). A row may miss its total by 0.5%. Default's own row is optional. Probabilities, in percent or as
    decimals."""
    unit: TableUnit = "percent"
    """Whether rows sum to 100 or to 1."""
    period: Annotated[float, Field(ge=1e-3, le=MAX_YEARS)] = 1.0
    """The years that the table spans."""
    withdrawn: WithdrawnRule = "proportional"
    """The cells that take a row's withdrawn share, in proportion to their size: all (`proportional`), the live
    ratings (`keep_default`), downgrades and default (`conservative`), or the unchanged rating (`stay`)."""
    withdrawn_column: WithdrawnColumn = "last"
    """Where the withdrawn column stands, if there is one."""
    repair: Literal[Repair, "none"] = "projection"
    """How the logarithm becomes a generator. Negative intensities become 0, and each row is then the nearest valid
    one (`projection`), is adjusted in proportion (`weighted`), or has its diagonal reset (`diagonal`).
    `jarrow_lando_turnbull` needs no logarithm but is far less exact. `none` returns the cleaned matrix alone."""


class RatingHistory(Wire):
    """One issuer's records, oldest first. Observation begins at the first."""

    ratings: Annotated[list[Name], Field(min_length=1, max_length=_MAX_RECORDS)]
    """Labels of the scale, of default or of withdrawal. Each lasts until the next record."""
    dates: Annotated[list[IsoDate], Field(min_length=1, max_length=_MAX_RECORDS)] | None = None
    """When each was given. Give this or `times`, the same in every history."""
    times: Annotated[list[ClockReading], Field(min_length=1, max_length=_MAX_RECORDS)] | None = None
    """When each was given, in years from any origin."""
    end_date: IsoDate | None = None
    """When observation of this issuer ends, with `dates`. Defaults to the request's."""
    end_time: ClockReading | None = None
    """The same in years, with `times`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_one_of(dates=self.dates, times=self.times)
        field, readings = "times" if self.dates is None else "dates", self.readings()
        require_same_length(ratings=self.ratings, **{field: readings})
        for position, (earlier, later) in enumerate(pairwise(readings), start=1):
            if later < earlier:
                raise invalid("Records come oldest first, but this one precedes the last.", at=f"{field}/{position}")
        return self

    def readings(self) -> list[float]:
        return self.times or [_years(day) for day in self.dates or ()]


def _years(day: date) -> float:
    return (day - date(2000, 1, 1)).days / DAYS_PER_YEAR


def _reading(field: str, day: date | None, time: float | None, *, dated: bool) -> float | None:
    """A bound of the window, which must be given as the records are."""
    if (time if dated else day) is not None:
        wanted, given = ("date", "time") if dated else ("time", "date")
        raise PricingError(f"The records have `{wanted}s`, so give `{field}_{wanted}`.", at=f"{field}_{given}")
    return time if day is None else _years(day)


class HistoryTransitions(TransitionsQuestion):
    """Issuers' rating histories."""

    type: Literal["histories"]
    histories: Annotated[list[RatingHistory], Field(min_length=1, max_length=_MAX_HISTORIES)]
    """One per issuer."""
    default_labels: Annotated[list[Name], Field(min_length=1, max_length=20)] = Field(default=["D", "SD", "RD"])
    """How the records spell default. A label in `ratings` is always a live rating."""
    withdrawn_labels: Annotated[list[Name], Field(max_length=20)] = Field(default=["NR", "WR", "WD"])
    """How the records spell a withdrawn rating, which stops the clock until the next one."""
    start_date: IsoDate | None = None
    """Only the time after this counts, with `dates`. Defaults to each issuer's first record."""
    start_time: ClockReading | None = None
    """The same in years, with `times`."""
    end_date: IsoDate | None = None
    """When observation ends, with `dates`, for each issuer that has no end of its own. Years are ACT/365F."""
    end_time: ClockReading | None = None
    """The same in years, with `times`."""

    @model_validator(mode="after")
    def _unambiguous_labels(self) -> Self:
        for field in ("default_labels", "withdrawn_labels"):
            # By value, since generated clients send the default as if it had been chosen.
            chosen = getattr(self, field) != type(self).model_fields[field].default
            taken = self.ratings if chosen else []
            others = self.withdrawn_labels if field == "default_labels" else []
            for label in sorted({*getattr(self, field)} & {*taken, *others})[:1]:
                raise invalid(f"{label!r} cannot be more than one of live, default and withdrawn.", at=field)
        return self

    @property
    def _dated(self) -> bool:
        return self.histories[0].dates is not None

    def estimated_seconds(self) -> float:
        records = sum(len(history.ratings) for history in self.histories)
        return super().estimated_seconds() + records * _SECONDS_PER_RECORD * (1 + len(self.ratings) / 50)

    def _history(self, history: RatingHistory, states: dict[str, int], shared_end: float | None) -> History:
        if (history.dates is not None) != self._dated:
            raise PricingError("Give `dates` in every history or `times` in every one.")
        own_end = _reading("end", history.end_date, history.end_time, dated=self._dated)
        if (end := shared_end if own_end is None else own_end) is None:
            raise PricingError(
                f"Give `end_{'date' if self._dated else 'time'}`, here or for the whole request, because the last "
                "rating is at risk until then."
            )
        for position, label in enumerate(history.ratings):
            if label not in states:
                raise PricingError(
                    f"{label!r} is not in `ratings`, `default_labels` or `withdrawn_labels`: {', '.join(states)}.",
                    code="unknown_rating",
                    at=f"ratings/{position}",
                )
        return History(history.readings(), [states[label] for label in history.ratings], end)

    def estimates(self) -> HistoryEstimates:
        states = {
            **dict.fromkeys(self.withdrawn_labels, WITHDRAWN),
            **dict.fromkeys(self.default_labels, len(self.ratings)),
            **{label: index for index, label in enumerate(self.ratings)},
        }
        start = _reading("start", self.start_date, self.start_time, dated=self._dated)
        end, observed = _reading("end", self.end_date, self.end_time, dated=self._dated), []
        for position, history in enumerate(self.histories):
            with within(f"histories/{position}"):
                observed.append(self._history(history, states, end))
        with within("histories"):
            return estimate_from_histories(observed, self.scale(), start=start)


class GeneratorTransitions(TransitionsQuestion, WithGenerator):
    """A ready generator."""

    type: Literal["generator"]


if TYPE_CHECKING:
    TransitionsRequest = TableTransitions | HistoryTransitions | GeneratorTransitions
else:
    TransitionsRequest = tagged_union(
        "TransitionsRequest", (TableTransitions, HistoryTransitions, GeneratorTransitions)
    )
