"""Covariances and their eigenvalues."""

import numpy as np
from pydantic import TypeAdapter

from app.schemas.families.positive_field.kernels import SpaceTimeCovariance
from pricing_core.models.positive_field.covariance import ChiSquaredField
from pricing_core.models.positive_field.karhunen_loeve import brownian_expansion, exponential_expansion
from tests.reference.translators.positive_field import covariance


def field_covariance(case):
    gaussian = TypeAdapter(SpaceTimeCovariance).validate_python(covariance(case["covariance"])).to_core()
    field, lags = ChiSquaredField(gaussian, case["n"]), np.array(case["lags"], dtype=float).reshape(-1, 2).T
    return {
        "gaussian_cov": gaussian.at(*lags).tolist(),
        "chi2_cov": field.covariance(*lags).tolist(),
        "chi2_cdf": field.cdf(case["levels"]).tolist(),
    }


def kl_eigenvalues(case):
    size = {"length": case["length"], "terms": case["count"]}
    if case["kernel"] == "brownian":
        expansion = brownian_expansion(**size)
    else:
        expansion = exponential_expansion(variance=case["variance"], decay=case["beta"], **size)
    return {"eigenvalues": expansion.eigenvalues.tolist(), "explained": expansion.explained}
