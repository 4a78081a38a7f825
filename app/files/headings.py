"""Headings as people type them, and what a kind of file makes of them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from app.files.cells import Cell, shown
from app.schemas.files import NumberUnit

_UNIT = re.compile(
    r"(?:[(\[] ?(?:in )?|[ _](?:in[ _])?|(?=%))(bps?|basis[ _]points|%|pct|percent) ?[)\]]?$", re.IGNORECASE
)
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


def plain(cell: Cell) -> str:
    """Without differences of case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(cell)[:300]).casefold().split())


def key_of(cell: Cell) -> str:
    """The same for Trade Date, trade_date and TradeDate."""
    return _NOT_ALPHANUMERIC.sub("", plain(cell))


def split_unit(heading: str) -> tuple[str, NumberUnit | None]:
    """`Coupon (bp)` is `Coupon` in basis points."""
    heading = unicodedata.normalize("NFKC", heading[:300]).strip()
    match = _UNIT.search(heading)
    if match is None:
        return heading, None
    return heading[: match.start()].strip(), "bp" if match[1][0] in "bB" else "percent"


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file."""

    fields: Sequence[str]
    aliases: Mapping[str, str]
    other_field: Callable[[str], str | None] = lambda heading: None
    """For the headings that are data themselves, such as tenors."""
    takes_any_heading: bool = False
    """If so, the fields only serve to find the header, and the reader checks the headings."""

    @cached_property
    def _by_key(self) -> dict[str, str]:
        names = {**self.aliases, **{field: field for field in self.fields}}
        return {key_of(name): field for name, field in names.items()}

    def field_of(self, heading: Cell) -> str | None:
        name = split_unit(str(heading))[0]
        return self._by_key.get(key_of(name)) or self.other_field(name)


def unknown_column(heading: str, valid: Iterable[str]) -> str:
    by_key = {plain(name): name for name in valid}
    close = get_close_matches(plain(heading), by_key, n=1, cutoff=0.6)
    advice = f"Did you mean `{by_key[close[0]]}`?" if close else f"The columns are: {', '.join(by_key.values())}."
    return f"There is no column {shown(heading)}. {advice} To leave it out, name it in `ignore_columns`."
