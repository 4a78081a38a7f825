"""Reading obligors as the bonds of CreditMetrics, with errors that point at the row."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.schemas.portfolio_risk.question import Obligor, column
from pricing_core.errors import PricingError, pointer
from pricing_core.market.transitions import RatingScale
from pricing_core.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Issuers:
    """Numbered in the order in which they first appear."""

    of_rows: IntArray
    first_rows: IntArray

    @classmethod
    def of(cls, obligors: list[Obligor]) -> "Issuers":
        numbers: dict[str | int, int] = {}
        issuers = column(obligors, "issuer")
        for row, issuer in enumerate(issuers):
            if issuer and obligors[row].count > 1:
                raise PricingError(
                    "A row with a `count` stands for bonds of different issuers, so it cannot name one. "
                    "For more of one bond, raise its `exposure`.",
                    at=f"/obligors/{row}/count",
                )
        of_rows = np.array([numbers.setdefault(issuer or at, len(numbers)) for at, issuer in enumerate(issuers)])
        return cls(of_rows, np.unique(of_rows, return_index=True)[1])

    def shared(self, by_row: NDArray[Any], field: str) -> NDArray[Any]:
        """By issuer, something on which all of its bonds must agree."""
        by_issuer = by_row[self.first_rows]
        differing = np.nonzero(by_issuer[self.of_rows] != by_row)[0]
        if differing.size:
            raise PricingError(
                f"Bonds of one issuer share one asset return, so this `{field}` must equal that of the obligor at "
                f"{self.first_rows[self.of_rows[differing[0]]]}.",
                at=f"/obligors/{differing[0]}/{field}",
            )
        return by_issuer


def refuse(obligors: list[Obligor], dependence: str, *fields: str) -> None:
    for field in fields:
        default = Obligor.model_fields[field].default
        for row, value in enumerate(column(obligors, field)):
            if value != default:
                raise PricingError(
                    f"An obligor's `{field}` does not go with {dependence}.", at=f"/obligors/{row}/{field}"
                )


def rating_positions(obligors: list[Obligor], scale: RatingScale) -> IntArray:
    positions: dict[str | None, int] = {}
    ratings = column(obligors, "rating")
    for row, rating in enumerate(ratings):
        if rating not in positions:
            positions[rating] = scale.index(rating or "", at=f"/obligors/{row}/rating")
    return np.array([positions[rating] for rating in ratings], dtype=np.int64)


def named_loadings(obligors: list[Obligor], factors: list[str]) -> FloatArray:
    """By row and factor."""
    columns = {name: position for position, name in enumerate(factors)}
    loadings = np.zeros((len(obligors), len(factors)))
    for row, obligor in enumerate(obligors):
        for name, loading in (obligor.factor_loadings or {}).items():
            if name not in columns:
                raise PricingError(
                    f"The model has no factor {name!r}. Its factors are: {', '.join(factors)}.",
                    code="unknown_factor",
                    at=pointer("obligors", row, "factor_loadings", name),
                )
            loadings[row, columns[name]] = loading
    return loadings
