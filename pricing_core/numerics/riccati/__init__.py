"""The Riccati equations of affine and quadratic models (Gaspar and Schmidt 2005, Definition 2.4).

A polynomial A + B.z + z'Cz in d factors is packed along an array's last axis as (A, B, the rows of C).
A system's `advance(exponent, weights, lengths)` gives the polynomial P with

    exp(P(z_0)) = E exp(exponent(z_length) - integral of weights(z_t) over [0, length]).

Leading axes broadcast, and coefficients may be complex. An exponent of twice the width carries a second
polynomial, which comes back as its mean under the measure that the same expectation weights.
"""

from pricing_core.numerics.riccati.general import GeneralRiccati
from pricing_core.numerics.riccati.polynomials import Coefficients, Riccati, explosion, monomials, polynomial
from pricing_core.numerics.riccati.scalar import GaussianRiccati, SquareRootRiccati

__all__ = [
    "Coefficients",
    "GaussianRiccati",
    "GeneralRiccati",
    "Riccati",
    "SquareRootRiccati",
    "explosion",
    "monomials",
    "polynomial",
]
