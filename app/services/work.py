"""Estimates of how long valuations take, in seconds on one core."""

from collections.abc import Sequence

from app.schemas.families.standard.cds import Cds
from app.schemas.families.standard.models import ISDA_STANDARD
from app.schemas.parameters import parameters_of
from app.schemas.specs import InstrumentSpec, ModelSpec

Item = tuple[InstrumentSpec, ModelSpec | None]

PER_ITEM_MEASURES = frozenset({"cashflows", "parameter_sensitivities"})
"""Measures that keep CDS from being valued a name at a time."""

_SECONDS_PER_BOOKED_CDS = 2e-5
_SECONDS_PER_STRESSED_CDS = 3e-6
_SECONDS_PER_SINGLE_ITEM = 1e-3
_SECONDS_PER_BOOTSTRAP = 1.5e-4
_TYPICAL_BUCKETS = 10
_REBUILDING_MEASURES = frozenset({"ir01", "recovery01", "theta"})


def _valuations(instrument: InstrumentSpec, model: ModelSpec, measures: Sequence[str]) -> int:
    counts = {"cs01": 2, "cs01_buckets": _TYPICAL_BUCKETS}
    if "cs01_by_name" in measures:
        counts["cs01_by_name"] = 1 + len(getattr(instrument, "constituents", None) or [instrument])
    if "parameter_sensitivities" in measures:
        counts["parameter_sensitivities"] = 2 * len(parameters_of(model))
    return 1 + sum(counts.get(measure, 1) for measure in measures)


def _setup_seconds(items: Sequence[tuple[InstrumentSpec, ModelSpec]], measures: Sequence[str]) -> float:
    """Each distinct model is set up once, and again for each step in a parameter."""
    by_model = dict[str, float]()
    for terms, model in items:
        if seconds := model.estimated_setup_seconds(terms):
            steps = 2 * len(parameters_of(model)) if "parameter_sensitivities" in measures else 0
            key = model.model_dump_json()
            by_model[key] = max(by_model.get(key, 0.0), seconds * (1 + steps))
    return sum(by_model.values())


def estimated_seconds(items: Sequence[Item], measures: Sequence[str], stresses: int = 0) -> float:
    others = [(terms, model or ISDA_STANDARD) for terms, model in items if model or type(terms) is not Cds]
    seconds = (len(items) - len(others)) * (_SECONDS_PER_BOOKED_CDS + stresses * _SECONDS_PER_STRESSED_CDS)
    if rebuilds := stresses + len(_REBUILDING_MEASURES.intersection(measures)):
        names = {terms.reference for terms, model in items if not model and type(terms) is Cds}
        # A job sizes its chunks a trade at a time, and the trades of one name share these curves.
        seconds += max(len(names) - 1, 0) * rebuilds * _SECONDS_PER_BOOTSTRAP
    if not PER_ITEM_MEASURES.isdisjoint(measures):
        seconds += len(items) * _SECONDS_PER_SINGLE_ITEM
    seconds += _setup_seconds(others, measures)
    return seconds + sum(
        model.estimated_seconds(terms) * (_valuations(terms, model, measures) + stresses) for terms, model in others
    )
