"""The market's standard contracts and models."""

from app.schemas.families.standard import bond, calibrations, cds, models, options
from app.schemas.specs import Family

FAMILY = Family(
    name="standard",
    models=(models.IsdaStandardModel, models.BlackModel),
    instruments=(cds.Cds, cds.CdsIndex, options.CdsOption, options.CdsIndexOption, bond.Bond),
    details=(
        cds.CdsDetails,
        cds.CdsIndexDetails,
        options.CdsOptionDetails,
        options.CdsIndexOptionDetails,
        bond.BondDetails,
    ),
    calibrations=(
        calibrations.DiscountBootstrapCalibration,
        calibrations.HazardBootstrapCalibration,
        calibrations.ImpliedVolatilityCalibration,
    ),
)
