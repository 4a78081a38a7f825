"""The Gaussian field of forward rates and spreads."""

from app.schemas.families.gaussian_field.blocks import KarhunenLoeveFieldBlock
from app.schemas.families.gaussian_field.calibrations import KarhunenLoeveCalibration, KarhunenLoeveDetails
from app.schemas.families.gaussian_field.models import GaussianFieldCurves, GaussianFieldDiagnostics, GaussianFieldModel
from app.schemas.specs import Family
from pricing_core.models.gaussian_field.model import compile_kernels

FAMILY = Family(
    name="gaussian_field",
    models=(GaussianFieldModel,),
    diagnostics=(GaussianFieldDiagnostics, GaussianFieldCurves),
    calibrations=(KarhunenLoeveCalibration,),
    calibration_details=(KarhunenLoeveDetails,),
    fitted=(KarhunenLoeveFieldBlock,),
    warm_ups=(compile_kernels,),
)
