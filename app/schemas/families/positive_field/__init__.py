"""What this family adds to the API."""

from app.schemas.families.positive_field.firm_value_field import FirmValueFieldModel
from app.schemas.families.positive_field.intensity_field import IntensityFieldModel
from app.schemas.families.positive_field.short_rates import AbsoluteBrownianModel, SquaredOuCurves, SquaredOuModel
from app.schemas.specs import Family

FAMILY = Family(
    name="positive_field",
    models=(SquaredOuModel, AbsoluteBrownianModel, IntensityFieldModel, FirmValueFieldModel),
    diagnostics=(SquaredOuCurves,),
)
