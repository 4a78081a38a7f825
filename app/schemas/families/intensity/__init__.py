"""Single-name intensity models and the credit market model."""

from app.schemas.families.intensity import affine, calibrations, market_model
from app.schemas.specs import Family

FAMILY = Family(
    name="intensity",
    models=(affine.JarrowTurnbullModel, affine.DuffieSingletonModel, market_model.CreditMarketModel),
    diagnostics=(affine.JarrowTurnbullDiagnostics, affine.JarrowTurnbullCurves, market_model.CreditMarketModelCurves),
    calibrations=(calibrations.DefaultSwapBootstrapCalibration, calibrations.ZeroBondBootstrapCalibration),
    calibration_details=(calibrations.ImpliedDefaultsDetails,),
)
