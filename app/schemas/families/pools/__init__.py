"""Baskets and tranches, under copulas and under shot-noise intensities."""

from app.schemas.families.pools import calibrations, instruments, models, quadratic_pool, reports
from app.schemas.specs import Family
from pricing_core.numerics import cdf_table, recursion

FAMILY = Family(
    name="pools",
    models=(
        models.CopulaModel,
        models.BaseCorrelationModel,
        models.KijimaMuromachiModel,
        quadratic_pool.QuadraticPoolModel,
    ),
    instruments=(instruments.BasketSwap, instruments.Tranche, instruments.IndexSwap, instruments.IndexTranche),
    details=(reports.BasketSwapDetails, reports.TrancheDetails, reports.IndexSwapDetails, reports.IndexTrancheDetails),
    diagnostics=(reports.CopulaDiagnostics, reports.BaseCorrelationDiagnostics, reports.KijimaMuromachiDiagnostics),
    calibrations=(calibrations.BaseCorrelationCalibration, calibrations.SpreadWideningCalibration),
    warm_ups=(recursion.warm_up, cdf_table.warm_up),
)
