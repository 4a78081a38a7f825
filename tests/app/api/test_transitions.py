from contextlib import closing

import numpy as np
import pytest
from scipy.linalg import expm

from app.schemas.transitions.requests import TableTransitions
from app.services import transitions as service
from app.services.backend import Backend
from app.settings import Settings
from tests.live import wait_until
from tests.rating_chains import CHAIN, GENERATOR, MARKET, RATE, codes, refusal, zero_bond

PATH = "/v1/transitions"
TABLE = {
    "type": "table",
    "ratings": ["AA+", "Baa3", "C/CC"],
    "table": [[88, 8, 0, 0, 4], [4, 81, 7, 1, 6.99], [0, 10, 60, 15, 15]],
}
HISTORIES = {
    "type": "histories",
    "ratings": ["A", "B"],
    "end_date": "2024-01-01",
    "histories": [
        {"dates": ["2021-01-01", "2022-01-01", "2022-06-01", "2023-01-01"], "ratings": ["A", "B", "B", "D"]},
        {"dates": ["2021-01-01", "2023-01-01", "2025-01-01"], "ratings": ["A", "WR", "B"]},
    ],
}


def test_a_table_reports_what_changed(api):
    reply = api.post(PATH, TABLE)
    changed = {(change["code"], change.get("rating")) for change in reply["changes"]}
    assert {("row_rescaled", "Baa3"), ("negative_intensity_removed", "AA+"), ("default_row_added", None)} <= changed
    assert {rating for code, rating in changed if code == "withdrawn_reallocated"} == set(TABLE["ratings"])
    assert codes(reply["warnings"]) == {"zero_default_rate"}
    error = np.abs(expm(reply["generator"]) - reply["cleaned_matrix"]).sum()
    assert reply["repair"]["error"] == reply["repair"]["errors"]["projection"] == pytest.approx(error)


def test_other_layouts_of_a_table_give_the_same_chain(api):
    swapped = [[*row[:3], row[4], row[3]] for row in TABLE["table"]]
    layouts = [
        {"table": swapped, "withdrawn_column": "before_default"},
        {"table": (np.array(TABLE["table"]) / 100).tolist(), "unit": "decimal"},
        {"table": [*TABLE["table"], [0, 0, 0, 100, 0]]},
    ]
    expected = np.array(api.post(PATH, TABLE)["generator"])
    for layout in layouts:
        assert api.post(PATH, {**TABLE, **layout})["generator"] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("field", ["generator", "transition_matrix"])
def test_its_matrices_go_into_a_model_unchanged(api, field):
    reply = api.post(PATH, {**TABLE, "times": [3]})
    model = {"type": "jarrow_lando_turnbull", "ratings": reply["ratings"], "rating": "Baa3", field: reply[field]}
    price = api.price(zero_bond(3, recovery_type="zero"), model, MARKET)["pv"]
    assert price == pytest.approx(np.exp(-3 * RATE) * reply["default_curves"]["survival"][0][1], abs=1e-13)


def test_a_repeated_request_comes_from_the_cache(api, monkeypatch):
    body = {"type": "generator", **CHAIN, "horizon": 2.125}
    first = api.post(PATH, body)
    monkeypatch.setattr(service, "_transitions", lambda *_: pytest.fail("computed again"))
    assert api.post(PATH, body) == first
    assert first["transition_matrix"] == pytest.approx(expm(2.125 * GENERATOR))


def test_dated_histories(api):
    reply = api.post(PATH, HISTORIES)
    assert reply["generator"][:2] == pytest.approx(np.array([[-1 / 3, 1 / 3, 0], [0, -1, 1]]))
    assert codes(reply["changes"]) == {"rating_repeated", "rating_withdrawn", "after_end"}


def test_spelling_out_the_default_labels_changes_nothing(api):
    record = {"dates": ["2021-01-01", "2022-01-01", "2023-01-01"], "ratings": ["A", "SD", "D"]}
    body = {**HISTORIES, "ratings": ["A", "SD"], "histories": [record]}
    reply = api.post(PATH, {**body, "default_labels": ["D", "SD", "RD"], "withdrawn_labels": ["NR", "WR", "WD"]})
    assert reply["generator"][:2] == pytest.approx(np.array([[-1, 1, 0], [0, -1, 1]]))


def test_default_listed_as_a_live_rating_is_noticed(api):
    table = {"type": "table", "ratings": ["A", "D"], "table": [[90, 2, 8], [0, 100, 0]]}
    assert "absorbing_rating" in codes(api.post(PATH, table)["warnings"])


def test_a_table_without_a_logarithm_still_has_the_other_answers(api):
    table = {"type": "table", "ratings": ["A", "B"], "table": [[20, 79, 1], [78, 20, 2]]}
    reply = api.post(PATH, {**table, "repair": "jarrow_lando_turnbull"})
    assert reply["generator"][0][0] == pytest.approx(np.log(0.2))
    assert list(reply["repair"]["errors"]) == ["jarrow_lando_turnbull"]
    assert "approximation" in codes(reply["warnings"])
    assert "generator" not in api.post(PATH, {**table, "repair": "none"})


def _table(*rows, **fields):
    return {"type": "table", "ratings": ["A", "B"], "table": rows, **fields}


def _generator(*rows):
    return {"type": "generator", "ratings": ["A", "B"], "generator": rows}


def _history(**fields):
    return {**HISTORIES, "histories": [{"dates": ["2021-01-01", "2022-01-01"], "ratings": ["A", "B"], **fields}]}


@pytest.mark.parametrize(
    ("body", "code", "pointer", "words"),
    [
        (_table([90, 9, 1], [5, 80, 5]), "row_sum", "/table/1", "B sums to 90"),
        (_table([0.9, 0.09, 0.01], [0.1, 0.8, 0.1]), "row_sum", "/table/0", "`unit` to decimal"),
        (_table([91, 10, -1], [5, 90, 5]), "negative_entry", "/table/0/2", "from A to default is -1"),
        (_table([90, 9, 1], [5, 95]), "invalid_input", "/table/1", "needs 3 entries"),
        (_table([90, 10], [0, 100]), "invalid_input", "/table", "does not list default"),
        (_table([90, 9, 1], [5, 90, 5], [1, 0, 99]), "invalid_input", "/table/2", "never left"),
        (_table([0, 0, 0, 100], [5, 90, 5, 0]), "invalid_input", "/table/0", "all 0"),
        (_table([20, 79, 1], [78, 20, 2]), "no_logarithm", "/table", "to jarrow_lando_turnbull"),
        (_table([50, 49, 1], [50, 49, 1]), "no_logarithm", "/table", "zero or negative"),
        (_table([0, 99, 1], [5, 90, 5], repair="jarrow_lando_turnbull"), "no_generator", "/table", "that of A is 0"),
        (_table([90, 9, 1], [5, 90, 5], ratings=["A", "A"]), "invalid_request", "/ratings/1", "twice"),
        (_generator([-0.1, 0.1, 0.01], [0, 0, 0.1]), "row_sum", "/generator/0", "diagonal -0.11"),
        (_generator([0, -0.1, 0.01], [0, 0, 0.1]), "negative_entry", "/generator/0/1", "from A to B"),
        (_history(ratings=["A", "CCC"]), "unknown_rating", "/histories/0/ratings/1", "'CCC'"),
        (_history(dates=["2022-01-01", "2021-01-01"]), "invalid_request", "/histories/0/dates/1", "oldest first"),
        (_history(end_time=3), "invalid_input", "/histories/0/end_time", "`end_date`"),
        (_history(end_date="2020-01-01"), "no_estimate", "/histories", "window"),
        ({**HISTORIES, "end_date": None}, "invalid_input", "/histories/0", "`end_date`"),
        ({**HISTORIES, "default_labels": ["B"]}, "invalid_request", "/default_labels", "'B'"),
    ],
)
def test_bad_input_names_its_field_and_cause(client, body, code, pointer, words):
    found = refusal(client, PATH, body)
    assert found[:2] == (code, pointer)
    assert words in found[2]


def test_replicas_share_a_chain_through_redis(redis_server, monkeypatch):
    settings = Settings(redis_url=redis_server.url, redis_timeout_seconds=5)
    request = TableTransitions.model_validate(TABLE)
    with closing(Backend.open(settings)) as first, closing(Backend.open(settings)) as second:
        computed = service.transitions(request, first)
        wait_until(redis_server.client.dbsize, "the write")
        monkeypatch.setattr(service, "clean_table", lambda *_, **__: pytest.fail("The chain was computed again."))
        assert service.transitions(request, second) == computed
