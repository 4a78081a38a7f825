"""Options that every model with the transform capability prices."""

import numpy as np

from app.schemas.families.options import instruments
from app.schemas.specs import Family
from pricing_core.numerics.fourier import probability


def _compile_inversion() -> None:
    probability(lambda z: z * z / 2, (-np.inf, np.inf), [0.0])


FAMILY = Family(
    name="options",
    instruments=(instruments.BondOption, instruments.SpreadOption, instruments.Cap),
    details=(instruments.BondOptionDetails, instruments.SpreadOptionDetails, instruments.CapDetails),
    warm_ups=(_compile_inversion,),
)
