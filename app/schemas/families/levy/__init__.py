"""Forward-rate and market models with Levy drivers."""

from app.schemas.drivers import GeneralizedHyperbolicDriver, NigDriver
from app.schemas.families.levy import calibrations, hjm, libor
from app.schemas.specs import Family

FAMILY = Family(
    name="levy",
    models=(hjm.LevyHjmModel, libor.LevyLiborModel, libor.LevyForwardPriceModel),
    diagnostics=(hjm.LevyHjmCurves,),
    calibrations=(calibrations.CapletBootstrapCalibration, calibrations.DriverFitCalibration),
    calibration_details=(calibrations.DriverFitDetails,),
    fitted=(NigDriver, GeneralizedHyperbolicDriver),
)
