"""Quadratic term structures with shot-noise intensities."""

from app.schemas.families.quadratic import calibrations, models
from app.schemas.specs import Family
from pricing_core.numerics.riccati.warm_up import compile_kernels

FAMILY = Family(
    name="quadratic",
    models=(models.QuadraticModel,),
    calibrations=(calibrations.ShiftToHazardCurveCalibration, calibrations.ShiftToQuotesCalibration),
    calibration_details=(calibrations.IntensityShiftDetails,),
    warm_ups=(compile_kernels,),
)
