"""Parameters and replies of the routes that read and write files."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Reply, ResultWarning
from app.schemas.credit_curves import CreditCurve
from app.schemas.fields import Name, Recovery
from app.schemas.paging import Parameters
from app.schemas.portfolio_risk.question import Obligor
from app.schemas.trades import TradeFilter

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first", "year_first"]
NumberUnit = Literal["decimal", "percent", "bp"]


class FileOptions(Parameters):
    """What a file may leave open. None is needed unless a refusal asks for it."""

    encoding: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,30}$")] | None = None
    """Of a CSV file without a byte-order mark, such as cp1250."""
    decimal_mark: DecimalMark | None = None
    """Whether 1.234 is a little above 1 (`point`) or above 1,000 (`comma`)."""
    date_order: DateOrder | None = None
    """Whether 03/04/2031 is in April (`day_first`) or March (`month_first`). `year_first` is for 31/04/03."""
    sheet: Name | None = None
    """The name of the workbook's sheet to read."""
    header_row: Annotated[int, Field(ge=1, le=1_000)] | None = None
    """The row of the headings, from 1. All above it is skipped."""
    ignore_columns: Annotated[list[Name], Field(max_length=200)] = Field(default=[])
    """The heading of a column to leave out. Repeat the parameter for several."""


class QuoteFileOptions(FileOptions):
    unit: NumberUnit = "decimal"
    """Of the spreads and upfronts that have no unit in their cell or heading."""
    recovery: Recovery | None = None
    """For the names that the file gives none, as a decimal."""


class CsvOptions(Parameters):
    byte_order_mark: bool = False
    """Whether to begin with the mark by which Excel knows UTF-8."""


class TradeExportQuery(CsvOptions, TradeFilter):
    pass


class JobExportQuery(CsvOptions):
    partial: bool = False
    """Whether to accept the results of a job that failed or was cancelled, which lack some trades."""


class FileReply(Reply):
    warnings: list[ResultWarning] | None = None
    """What was assumed or left out in reading the file. Absent if nothing was."""


class ImportedTrades(FileReply):
    """A file that was booked whole."""

    created: int
    """The number of trades."""


class QuoteFile(FileReply):
    """A file of CDS quotes."""

    credit: dict[str, CreditCurve]
    """A market's `credit`."""


class ObligorFile(FileReply):
    """A file of obligors."""

    obligors: list[Obligor]
    """As POST /v1/portfolio-risk takes them."""


class TransitionFile(FileReply):
    """A transition table, as a request to POST /v1/transitions."""

    type: Literal["table"]
    """The kind of that request."""
    ratings: list[str]
    """The live ratings, in the order of the file's rows."""
    table: list[list[float]]
    """Probabilities as decimals: a row per live rating, and columns for those, default and any withdrawals."""
    unit: Literal["decimal"]
    """Rows sum to about 1, whatever the file's unit."""
