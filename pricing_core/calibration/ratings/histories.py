"""Estimates from rating histories, with late entry, withdrawal, censoring and ties (Oezkan 2002, section 3.8)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing_core.calibration.ratings.tables import Change, default_rate_caveats
from pricing_core.errors import Caveat, PricingError
from pricing_core.market.transitions import RatingScale, balanced, with_default_row
from pricing_core.numerics.arrays import FloatArray, IntArray

WITHDRAWN = -1
_CHANGES = {
    "after_end": "Records after the end of observation were left out: {}.",
    "rating_repeated": "Records that repeat the rating before them count as no move: {}.",
    "rating_withdrawn": "Withdrawals stop the clock and count as no move: {}.",
    "rated_after_default": "New ratings after a default start the clock again and count as no move: {}.",
}


@dataclass(frozen=True)
class History:
    """An issuer is in `states[k]` from `times[k]` until the next record or `end`."""

    times: Sequence[float]
    states: Sequence[int]
    end: float


@dataclass(frozen=True, eq=False)
class HistoryEstimates:
    """Matrices are square, default last."""

    generator: FloatArray
    """By maximum likelihood: moves over years at risk."""
    moves: IntArray
    years_at_risk: FloatArray
    nelson_aalen: FloatArray
    aalen_johansen: FloatArray
    changes: tuple[Change, ...]
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, eq=False)
class _Spells:
    """Stays in a live rating, each at risk on (entered, left]. The target is WITHDRAWN if no move ends one."""

    source: IntArray
    target: IntArray
    entered: FloatArray
    left: FloatArray


def _spells(histories: Iterable[History], default: int, start: float, notes: Counter[str]) -> _Spells:
    rows = []
    for history in histories:
        records: list[tuple[float, int]] = []
        for time, state in zip(history.times, history.states, strict=True):
            if time > history.end:
                notes["after_end"] += 1
            elif records and records[-1][1] == state:
                notes["rating_repeated"] += 1
            else:
                notes["rating_withdrawn"] += state == WITHDRAWN
                records.append((time, state))
        for (entered, source), (left, target) in pairwise([*records, (history.end, WITHDRAWN)]):
            if source == default:
                notes["rated_after_default"] += target != WITHDRAWN
            elif source != WITHDRAWN and left > start:
                rows.append((source, target, max(entered, start), left))
    sources, targets, entries, exits = np.array(rows, dtype=np.float64).reshape(-1, 4).T
    return _Spells(sources.astype(np.int64), targets.astype(np.int64), entries, exits)


def _increments(spells: _Spells, moved: IntArray, count: int) -> FloatArray:
    """For each move, one over the number of issuers at risk in its rating just before it."""
    increments = np.empty(moved.size)
    for rating in range(count):
        stays, exits = spells.source == rating, spells.source[moved] == rating
        times = spells.left[moved[exits]]
        entered, left = (np.sort(ends[stays]).searchsorted(times) for ends in (spells.entered, spells.left))
        # A stay of no length is not at risk, so the movers can outnumber those who are.
        movers = times.searchsorted(times, side="right") - times.searchsorted(times)
        increments[exits] = 1 / np.maximum(entered - left, movers)
    return increments


def _product_limit(
    times: FloatArray, sources: IntArray, targets: IntArray, increments: FloatArray, size: int
) -> FloatArray:
    """The time-ordered product of I + increments. Moves at one time share a factor."""
    matrix = np.eye(size)
    directions = np.eye(size)
    for first, last in pairwise(np.flatnonzero(np.diff(times, prepend=-np.inf, append=np.inf))):
        leaving = matrix[:, sources[first:last]] * increments[first:last]
        matrix += leaving @ (directions[targets[first:last]] - directions[sources[first:last]])
    return matrix.clip(0.0, 1.0)


def _caveats(spells: _Spells, years: FloatArray, generator: FloatArray, scale: RatingScale) -> tuple[Caveat, ...]:
    caveats = []
    if unseen := [scale.state(rating) for rating in np.flatnonzero(years == 0)]:
        message = f"No issuer spent time in {', '.join(unseen)}, so there is no estimate: the generator has zeros."
        caveats.append(Caveat("no_estimate", message))
    if instant := int(((spells.entered == spells.left) & (spells.target != WITHDRAWN)).sum()):
        message = f"Moves out of a rating that was entered at the same time count with no time at risk: {instant}."
        caveats.append(Caveat("simultaneous_records", message))
    return (*caveats, *default_rate_caveats(generator[:-1, -1], scale))


def estimate_from_histories(
    histories: Iterable[History], scale: RatingScale, *, start: float | None = None
) -> HistoryEstimates:
    """The three estimates over the time after `start`."""
    count, notes = len(scale), Counter[str]()
    spells = _spells(histories, count, -np.inf if start is None else start, notes)
    if not (spells.left > spells.entered).any():
        raise PricingError("No issuer has a live rating for any time within the window.", code="no_estimate")
    years = np.bincount(spells.source, spells.left - spells.entered, minlength=count).astype(np.float64)
    moved = np.flatnonzero(spells.target != WITHDRAWN)
    moved = moved[np.argsort(spells.left[moved], kind="stable")]
    sources, targets, increments = spells.source[moved], spells.target[moved], _increments(spells, moved, count)
    moves, nelson_aalen = np.zeros((count + 1, count + 1), dtype=np.int64), np.zeros((count + 1, count + 1))
    np.add.at(moves, (sources, targets), 1)
    np.add.at(nelson_aalen, (sources, targets), increments)
    generator = with_default_row(balanced(moves[:count] / np.where(years > 0, years, np.inf)[:, None]))
    return HistoryEstimates(
        generator=generator,
        moves=moves,
        years_at_risk=years,
        nelson_aalen=nelson_aalen,
        aalen_johansen=_product_limit(spells.left[moved], sources, targets, increments, count + 1),
        changes=tuple(Change(code, text.format(notes[code])) for code, text in _CHANGES.items() if notes[code]),
        caveats=_caveats(spells, years, generator, scale),
    )
