"""Forward curves of every rating under many Levy factors."""

from app.schemas.families.infinite_factor import model, reports
from app.schemas.specs import Family

FAMILY = Family(
    name="infinite_factor",
    models=(model.InfiniteFactorModel,),
    diagnostics=(reports.InfiniteFactorDiagnostics, reports.InfiniteFactorCurves),
)
