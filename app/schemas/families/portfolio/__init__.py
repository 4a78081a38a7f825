"""What this family adds to the API."""

from app.schemas.families.portfolio.creditmetrics import CreditMetricsDiagnostics, CreditMetricsModel
from app.schemas.families.portfolio.creditrisk_plus import CreditRiskPlusDiagnostics, CreditRiskPlusModel
from app.schemas.specs import Family
from pricing_core.models.portfolio import independent_lattice, poisson_lattice

FAMILY = Family(
    name="portfolio",
    models=(CreditRiskPlusModel, CreditMetricsModel),
    diagnostics=(CreditRiskPlusDiagnostics, CreditMetricsDiagnostics),
    warm_ups=(independent_lattice.warm_up, poisson_lattice.warm_up),
)
