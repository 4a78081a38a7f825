"""An intensity that is constant but unobserved (Gaspar and Schmidt 2005, section 3.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from pricing_core.numerics.arrays import FloatArray, floats


@dataclass(frozen=True, kw_only=True)
class HiddenRegime:
    """The intensity is `high` with probability `high_probability`, and otherwise `low`."""

    high: float
    low: float
    high_probability: float

    def survival(self, times: FloatArray) -> FloatArray:
        weight = self.high_probability
        return weight * np.exp(-self.high * times) + (1 - weight) * np.exp(-self.low * times)

    def hazard(self, times: FloatArray) -> FloatArray:
        """The mean intensity given survival, which is evidence for the lower regime."""
        gap = self.high - self.low
        return floats(self.low + gap * expit(logit(self.high_probability) - gap * times))
