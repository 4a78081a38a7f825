"""Requests and replies of /v1/jobs."""

from datetime import datetime
from typing import TYPE_CHECKING, Literal

from app.schemas.base import Reply, Wire, tagged_union
from app.schemas.calibration import CalibrationRequest, CalibrationResult
from app.schemas.catalog import Model
from app.schemas.fields import Name
from app.schemas.market import OnMarket
from app.schemas.paging import Page, PageQuery
from app.schemas.portfolio_risk.messages import PortfolioRiskRequest, PortfolioRiskResult
from app.schemas.pricing import Measures, PriceResult, Totals
from app.schemas.problem import Problem
from app.schemas.scenarios import ScenariosRequest, ScenariosResult
from app.schemas.stresses import Stresses

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class RevaluationJob(OnMarket):
    """Value every active trade of a book, at the versions that are current on submission."""

    type: Literal["revaluation"]
    book: Name
    """The book of the trades."""
    measures: Measures
    """What to compute besides the values."""
    stresses: Stresses
    """Changes of the market under which to give the profit or loss."""
    model: Model | None = None
    """For the trades that were booked without one. Defaults to `isda_standard`."""


class CalibrationJob(Wire):
    """A calibration that is too big to answer at once."""

    type: Literal["calibration"]
    request: CalibrationRequest
    """As for /v1/calibrations."""


class PortfolioRiskJob(Wire):
    """A portfolio's risk that is too big to answer at once."""

    type: Literal["portfolio_risk"]
    request: PortfolioRiskRequest
    """As for /v1/portfolio-risk."""


class ScenariosJob(Wire):
    """Scenarios that are too big to answer at once."""

    type: Literal["scenarios"]
    request: ScenariosRequest
    """As for /v1/scenarios."""


AnalysisJob = CalibrationJob | PortfolioRiskJob | ScenariosJob

if TYPE_CHECKING:
    JobRequest = RevaluationJob | AnalysisJob
else:
    JobRequest = tagged_union("JobRequest", (RevaluationJob, CalibrationJob, PortfolioRiskJob, ScenariosJob))


class JobProgress(Reply):
    """Counts of trades. An analysis counts as one."""

    total: int
    """How many the job has."""
    done: int
    """How many have been dealt with, those that failed included."""
    failed: int
    """How many have an error in place of a result."""


class NameTotals(Totals):
    """Sums over the trades on one name."""

    reference: str | None = None
    """The key of its curve. Absent for the trades that have no single name."""
    currency: str
    """An ISO code."""


class JobSummary(Reply):
    """A job and how far it has come."""

    id: str
    """The job's id."""
    type: str
    """The `type` of its request."""
    status: JobStatus
    """It ends as `succeeded`, `failed` or `cancelled`. Trades that cannot be priced do not fail it."""
    progress: JobProgress
    """How much is done."""
    market_id: str | None = None
    """The market of a revaluation."""
    caller: str | None = None
    """The name of the key that submitted it."""
    created_at: datetime
    """When it was submitted, in UTC."""
    started_at: datetime | None = None
    """When work began, in UTC."""
    finished_at: datetime | None = None
    """When it ended, in UTC."""
    error: Problem | None = None
    """Why it failed."""


class Job(JobSummary):
    """A job with, once it has succeeded, its outcome."""

    engine_versions: list[str] | None = None
    """Of the processes that did the work; more than one if it ran through an upgrade."""
    totals: dict[str, Totals] | None = None
    """Of a revaluation, by currency."""
    totals_by_name: list[NameTotals] | None = None
    """Of a revaluation, in order of name."""
    complete: bool | None = None
    """False if a trade failed, so that the totals lack it."""
    calibration: CalibrationResult | None = None
    """The reply of a `calibration` job."""
    portfolio_risk: PortfolioRiskResult | None = None
    """The reply of a `portfolio_risk` job."""
    scenarios: ScenariosResult | None = None
    """The reply of a `scenarios` job."""


class JobQuery(PageQuery):
    status: JobStatus | None = None
    """Only jobs in this state."""


class JobPage(Page):
    """Jobs."""

    items: list[JobSummary]
    """The latest first."""


class JobResult(Reply):
    """The result of one trade of a revaluation, or why it has none."""

    trade_id: str
    """The trade."""
    trade_version: int
    """The version that was valued."""
    reference: str | None = None
    """Its name, if it has a single one."""
    result: PriceResult | None = None
    """Present unless the trade failed. It is stored with the job, so its own `id` is null."""
    error: Problem | None = None
    """Present if it did."""


class JobResultQuery(PageQuery):
    failed: bool = False
    """Whether to list only the trades that failed."""


class JobResultPage(Page):
    """Results of a revaluation."""

    items: list[JobResult]
    """By name, and then by trade id."""
