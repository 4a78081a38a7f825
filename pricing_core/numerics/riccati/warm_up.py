"""Compilation ahead of the first request."""

import numpy as np

from pricing_core.numerics.riccati import GaussianRiccati, GeneralRiccati, Riccati, SquareRootRiccati


def compile_kernels() -> None:
    systems: tuple[Riccati, ...] = (
        GaussianRiccati(mean_reversion=1.0, drift=0.0, volatility=0.1),
        SquareRootRiccati(mean_reversion=1.0),
        GeneralRiccati(drift=np.zeros(1), drift_matrix=np.zeros((1, 1)), covariances=np.zeros((3, 1, 1))),
    )
    for system in systems:
        for kind in (np.float64, np.complex128):
            system.advance(np.zeros(3, kind), np.ones(3, kind), 1.0)
