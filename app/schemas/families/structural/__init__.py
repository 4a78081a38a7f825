"""Firm-value and hybrid models."""

from app.schemas.families.structural import barriers, calibrations, diagnostics, hybrids, terminal, vulnerable_option
from app.schemas.specs import Family

FAMILY = Family(
    name="structural",
    models=(
        terminal.MertonModel,
        barriers.BlackCoxModel,
        barriers.LongstaffSchwartzModel,
        barriers.ZhouModel,
        terminal.LevyMertonModel,
        hybrids.DuffieLandoModel,
        hybrids.MadanUnalModel,
    ),
    instruments=(vulnerable_option.VulnerableOption,),
    details=(vulnerable_option.VulnerableOptionDetails,),
    diagnostics=(diagnostics.FirmDebtDiagnostics, diagnostics.FilteredFirmDiagnostics),
    calibrations=(calibrations.KmvCalibration, calibrations.OptimalLiquidationCalibration),
    calibration_details=(calibrations.KmvDetails, calibrations.OptimalLiquidationDetails),
)
