"""Timing, and the rows of the table."""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass

_ROUNDS, _SLOW_ROUNDS = 11, 1
_ROUND_SECONDS = 0.1
_SLOW_SECONDS = 2.0


@dataclass(frozen=True)
class Timed:
    seconds: float
    answer: object


Work = Callable[[], object]
Clock = Callable[[], float]


def _round(work: Work, calls: int, clock: Clock) -> Timed:
    gc.collect()
    started = clock()
    for _ in range(calls):
        answer = work()
    return Timed((clock() - started) / calls, answer)


def in_turns(*works: Work, clock: Clock = time.process_time) -> list[Timed]:
    """The time of one warm call of each, as its best round, and what it returned.

    They take turns, so that a change in the machine's speed meets them alike.
    """
    for work in works:
        work()
    best = [_round(work, 1, clock) for work in works]
    calls = [max(1, int(_ROUND_SECONDS / max(first.seconds, 1e-7))) for first in best]
    for _ in range(_ROUNDS if max(first.seconds for first in best) < _SLOW_SECONDS else _SLOW_ROUNDS):
        for turn, work in enumerate(works):
            best[turn] = Timed(min(best[turn].seconds, _round(work, calls[turn], clock).seconds), best[turn].answer)
    return best


def timed(work: Work, clock: Clock = time.process_time) -> Timed:
    return in_turns(work, clock=clock)[0]


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} us"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str = ""
    outcome: str = ""
    target: str = ""
    met: bool | None = None

    def markdown(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.work} | {self.ours} | {self.peer} | {self.outcome} | {self.target} | {verdict} |"


HEADER = "| Work | Obligor (answer) | Peer (answer) | Ratio | Target | |\n|---|---|---|---|---|---|"


def _shown(result: Timed) -> str:
    answer = f"{result.answer:.10g}" if isinstance(result.answer, float) else result.answer
    return duration(result.seconds) + ("" if answer is None else f" ({answer})")


def faster(work: str, ours: Timed, peer_name: str, peer: Timed, *, at_least: float) -> Row:
    """We should beat the peer by a factor."""
    ratio = peer.seconds / ours.seconds
    return Row(
        work, _shown(ours), f"{peer_name}: {_shown(peer)}", f"{ratio:.3g}x faster", f"{at_least:g}x", ratio >= at_least
    )


def within(work: str, ours: Timed, peer_name: str, peer: Timed, *, at_most: float) -> Row:
    """We should cost no more than a multiple of the peer."""
    ratio = ours.seconds / peer.seconds
    return Row(
        work, _shown(ours), f"{peer_name}: {_shown(peer)}", f"{ratio:.3g}x the time", f"{at_most:g}x", ratio <= at_most
    )


def under(work: str, ours: Timed, *, seconds: float | None = None) -> Row:
    """A time with no peer, and perhaps a limit."""
    if seconds is None:
        return Row(work, _shown(ours))
    return Row(work, _shown(ours), target=duration(seconds), met=ours.seconds <= seconds)


def memory(work: str, used_bytes: float, *, at_most_mb: float) -> Row:
    return Row(work, f"{used_bytes / 1e6:.0f} MB", target=f"{at_most_mb:g} MB", met=used_bytes <= at_most_mb * 1e6)
