import pytest

from tests.in_process import refusal


@pytest.mark.parametrize(
    ("url", "status", "advice"),
    [
        ("/v1/prices", 404, "Did you mean `/v1/price`?"),
        ("/v1/price", 405, "/v1/price does not take GET."),
        ("/v1/trades?bok=A", 422, 'There is no parameter "bok". Did you mean `book`?'),
        ("/v1/trades/export?bok=A", 422, "Did you mean `book`?"),
        ("/v1/models?type=merton", 422, 'There is no parameter "type".'),
        ("/v1/trades?book=A&book=B", 422, "/query/book: It may be given only once; got 2 values."),
        ("/v1/trades?book=%09", 422, "without tabs, line breaks"),
        ("/v1/trades/%00", 422, "without tabs, line breaks"),
        ("/v1/markets?valuation_date=x", 422, "is not an ISO date"),
    ],
)
def test_a_bad_url_gets_a_problem_that_says_what_is_valid(client, url, status, advice):
    reply = client.get(url)
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert advice in reply.json()["detail"]


def test_bad_text_is_explained_in_words(client, example):
    named = {**example, "instrument": {**example["instrument"], "reference": "A\tB"}}
    assert refusal(client.post("/v1/price", json=named)) == (
        "/instrument/reference",
        'It must be text without tabs, line breaks or other control characters; got "A\\tB".',
    )
    example["market"]["discount"] = {"usd": example["market"]["discount"]["USD"]}
    assert refusal(client.post("/v1/price", json=example)) == (
        "/market/discount/usd",
        'A currency is an ISO code of three capital letters, such as USD; got "usd".',
    )
