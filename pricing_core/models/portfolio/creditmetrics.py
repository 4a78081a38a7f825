"""CreditMetrics (Gupton, Finger and Bhatia 1997; Schmidt 2003, section 1.8.3): bonds revalued after a year's moves.

States are the live ratings, best first, and then default.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.bivariate import normal_indicator_covariance


def horizon_values(
    *, forward_rates: FloatArray, faces: FloatArray, coupons: FloatArray, maturities: IntArray, recoveries: FloatArray
) -> FloatArray:
    """By bond and state, with the cash flow due at the horizon. `forward_rates[rating, t - 1]` compounds annually
    over the t years after it."""
    years = np.arange(forward_rates.shape[1] + 1)
    discounts = (1 + np.pad(forward_rates, ((0, 0), (1, 0)))).T ** -floats(years)[:, None]
    live = discounts[maturities - 1] + coupons[:, None] * np.cumsum(discounts, axis=0)[maturities - 1]
    return floats(faces[:, None] * np.column_stack((live, recoveries)))


@dataclass(frozen=True, kw_only=True, eq=False)
class MigrationBook:
    """Rows are bonds. An issuer with a count stands for that many, each with its own specific return."""

    transition_matrix: FloatArray
    """By live rating and state."""
    values: FloatArray
    """By row and state."""
    faces: FloatArray
    recovery_standard_deviations: FloatArray
    """By row, as a fraction of the face."""
    issuers: IntArray
    """By row."""
    ratings: IntArray
    """By issuer, as are `counts` and `loadings`."""
    counts: FloatArray
    loadings: FloatArray
    """By issuer and independent standard normal factor."""

    @cached_property
    def unchanged_values(self) -> FloatArray:
        return self.values[np.arange(self.issuers.size), self.ratings[self.issuers]]

    @cached_property
    def losses(self) -> FloatArray:
        """By row and state, for one bond of the row."""
        return self.unchanged_values[:, None] - self.values

    @cached_property
    def issuer_losses(self) -> FloatArray:
        return np.column_stack([np.bincount(self.issuers, column) for column in self.losses.T])

    @cached_property
    def possible_losses(self) -> FloatArray:
        """`issuer_losses`, with 0 in the states that an issuer cannot reach."""
        return np.where(self.probabilities > 0, self.issuer_losses, 0.0)

    @cached_property
    def first_alike(self) -> IntArray:
        """By issuer, the first one with the same rating, first loading and losses."""
        fingerprints = (self.possible_losses * np.log(np.arange(2, self.values.shape[1] + 2) + np.pi)).sum(axis=1)
        keys = fingerprints + 1j * (4 * self.ratings + self.loadings[:, 0])
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        return first[kind]

    @cached_property
    def row_counts(self) -> FloatArray:
        return self.counts[self.issuers]

    @cached_property
    def probabilities(self) -> FloatArray:
        """By issuer and state."""
        return self.transition_matrix[self.ratings]

    @cached_property
    def specific_loadings(self) -> FloatArray:
        return floats(np.sqrt(np.maximum(1 - np.square(self.loadings).sum(axis=1), 0.0)))

    @cached_property
    def thresholds(self) -> FloatArray:
        """By live rating and boundary k: an asset return below it means a state worse than k."""
        better = np.cumsum(self.transition_matrix, axis=1)[:, :-1]
        worse = np.cumsum(self.transition_matrix[:, ::-1], axis=1)[:, -2::-1]
        nearer_tail = ndtri(np.minimum(better, worse))
        return floats(np.where(worse < better, nearer_tail, -nearer_tail))

    @cached_property
    def expected_losses(self) -> FloatArray:
        return floats(self.row_counts * np.einsum("rs,rs->r", self.probabilities[self.issuers], self.losses))

    @property
    def recovery_variances(self) -> FloatArray:
        """What independent random recoveries add to each row's covariance with the portfolio."""
        defaults = self.row_counts * self.probabilities[self.issuers, -1]
        return floats(defaults * (self.faces * self.recovery_standard_deviations) ** 2)

    def given_factor(self, issuers: IntArray, factor: FloatArray) -> FloatArray:
        """With one factor: the probabilities by issuer, value of the factor and state."""
        kinds, kind = np.unique(self.ratings[issuers] + 1j * self.loadings[issuers, 0], return_inverse=True)
        loadings = kinds.imag[:, None, None]
        specific = np.maximum(np.sqrt(np.maximum(1 - loadings**2, 0.0)), 1e-100)
        limits = self.thresholds[kinds.real.astype(np.int64), None, :] - loadings * factor[:, None]
        return floats(-np.diff(ndtr(limits / specific), prepend=1.0, append=0.0)[kind])

    def pairwise_covariances(self) -> FloatArray:
        """Each row's covariance with the portfolio at fixed recoveries, from bivariate normal probabilities."""
        limits, jumps = self.thresholds[self.ratings], np.diff(self.issuer_losses)
        with_portfolio = np.empty_like(jumps)
        for issuer, own in enumerate(limits):
            # The issuer itself is one more counterpart, with a correlation of 1.
            counterparts = np.append(np.arange(len(limits)), issuer)
            correlations = np.append(self.loadings @ self.loadings[issuer], 1.0)
            counts = np.append(self.counts - (counterparts[:-1] == issuer), 1.0)
            covariances = normal_indicator_covariance(own[:, None, None], limits[counterparts], correlations[:, None])
            with_portfolio[issuer] = np.einsum("kjl,jl,j->k", covariances, jumps[counterparts], counts)
        return floats(self.row_counts * np.einsum("rk,rk->r", np.diff(self.losses), with_portfolio[self.issuers]))

    def default_covariance(self) -> tuple[FloatArray, FloatArray]:
        """By row: the default probabilities, and the covariances of the defaults."""
        correlations = self.loadings @ self.loadings.T
        np.fill_diagonal(correlations, 1.0)
        limits = self.thresholds[self.ratings, -1]
        covariance = normal_indicator_covariance(limits[:, None], limits, correlations)
        return self.probabilities[self.issuers, -1], covariance[np.ix_(self.issuers, self.issuers)]
