"""A seeded sample of `python -m tests.extremes`."""

import random

import httpx
import pytest

from app.services.model_list import list_models
from tests import extremes

PLACES_PER_MODEL = 6


@pytest.mark.parametrize("model", list_models().items, ids=lambda model: model.type)
def test_an_extreme_number_gets_a_sane_reply_or_a_clear_refusal(client, model):
    draw = random.Random(model.type)
    places = [place for place in extremes.places(model) if place[0].path != "/v1/calibrations"]
    for example, path, value in draw.sample(places, min(PLACES_PER_MODEL, len(places))):
        for extreme, _, faults in extremes.push(
            client, example, path, value, lambda values: draw.sample(values[:4], 2)
        ):
            assert not faults, (example.title, path, extreme)


@pytest.mark.parametrize(
    "reply",
    [
        httpx.Response(500, json={"errors": []}),
        httpx.Response(200, json={"pv": -1.0, "warnings": []}),
        httpx.Response(200, json={"pv": None, "warnings": ["doubt"]}),
        httpx.Response(200, json={"survival": [1.0, 1.01], "warnings": []}),
    ],
)
def test_the_check_notices_each_kind_of_fault(reply):
    assert extremes.faults({"instrument": {"option_type": "call"}}, reply)
