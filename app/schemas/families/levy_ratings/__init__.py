"""Rating migration with recoveries by rating and a jump clock, and reorganization."""

from app.schemas.families.levy_ratings import migration, reorganization
from app.schemas.specs import Family

FAMILY = Family(
    name="levy_ratings",
    models=(migration.LevyMigrationModel, reorganization.ReorganizationModel),
    diagnostics=(reorganization.ReorganizationCurves,),
    calibrations=(migration.MigrationMultipliersCalibration,),
)
