"""Rating migration: its models, the claims on a rating, and the calibrations to spreads."""

from app.schemas.families.ratings import instruments, lando_calibration, models, premium_calibrations, reports
from app.schemas.specs import Family

FAMILY = Family(
    name="ratings",
    models=(models.JarrowLandoTurnbullModel, models.LandoModel),
    instruments=(instruments.RatingOption, instruments.StepUpBond),
    details=(instruments.RatingOptionDetails, instruments.StepUpBondDetails),
    diagnostics=(reports.RatingCurves, reports.LandoDiagnostics, reports.LandoCurves),
    calibrations=(
        premium_calibrations.RiskPremiaCalibration,
        premium_calibrations.YearlyRiskPremiaCalibration,
        lando_calibration.LandoEigenvaluesCalibration,
    ),
    calibration_details=(reports.RiskPremiaDetails, lando_calibration.LandoEigenvaluesDetails),
)
