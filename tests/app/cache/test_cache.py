from contextlib import closing

import pytest

from app.cache.layers import Cache
from app.cache.recent import Recent
from app.cache.redis_cache import PREFIX, RedisCache
from app.schemas.pricing import BatchRequest
from app.services.backend import Backend, Caller
from app.services.pricing import price_batch
from app.settings import Settings
from tests.live import wait_until


def never():
    raise AssertionError("The value should have been cached.")


def replica(redis_server, engine_version="1"):
    shared = RedisCache(redis_server.url, timeout_seconds=5, ttl_seconds=60)
    return closing(Cache(max_bytes=10_000, engine_version=engine_version, shared=shared))


def calls(redis_server, command):
    return redis_server.client.info("commandstats").get(f"cmdstat_{command}", {"calls": 0})["calls"]


@pytest.fixture
def batch(example):
    curve = example["market"]["credit"]["ACME"]
    example["market"]["credit"] = {f"N{k}": {**curve, "recovery": k / 100} for k in range(10)}
    items = [{"instrument": {**example["instrument"], "reference": name}} for name in example["market"]["credit"]]
    return BatchRequest.model_validate({"market": example["market"], "items": items, "store": False})


def priced(batch, **settings):
    with closing(Backend.open(Settings(**settings))) as backend:
        return price_batch(batch, backend, Caller())


def test_the_least_recently_used_values_make_room():
    recent = Recent(capacity=10)
    for key in "abc":
        recent.put(key, key, size=4)
        recent.get("a")
    recent.put("huge", "huge", size=11)
    assert [recent.get(key) for key in ("a", "b", "c", "huge")] == ["a", None, "c", None]


def test_replicas_of_one_engine_share_values_that_expire(redis_server):
    with replica(redis_server) as first, replica(redis_server) as second, replica(redis_server, "2") as upgraded:
        first.get("key", lambda: b"value")
        (stored,) = wait_until(redis_server.client.keys, "the write")
        assert 0 < redis_server.client.ttl(stored) <= 60
        assert second.get("key", never) == b"value"
        assert upgraded.get("key", lambda: b"other") == b"other"


def test_a_batch_fetches_its_curves_together(redis_server, batch):
    first = priced(batch, redis_url=redis_server.url, redis_timeout_seconds=5)
    wait_until(lambda: redis_server.client.dbsize() == 11, "ten credit curves and the discount curve")
    reads = calls(redis_server, "mget")
    assert priced(batch, redis_url=redis_server.url, redis_timeout_seconds=5) == first == priced(batch)
    assert (calls(redis_server, "mget") - reads, calls(redis_server, "set")) == (2, 11)


@pytest.mark.parametrize("damage", [lambda values: [b"junk"] * 11, lambda values: values[1:] + values[:1]])
def test_damaged_or_misplaced_values_change_no_number(redis_server, batch, damage):
    priced(batch, redis_url=redis_server.url, redis_timeout_seconds=5)
    wait_until(lambda: redis_server.client.dbsize() == 11, "the writes")
    keys = redis_server.client.keys(PREFIX + b"*")
    redis_server.client.mset(dict(zip(keys, damage(redis_server.client.mget(keys)), strict=True)))
    assert priced(batch, redis_url=redis_server.url, redis_timeout_seconds=5) == priced(batch)


@pytest.mark.parametrize("failure", ["kill", "hang"])
def test_a_dead_or_hung_redis_is_asked_once_and_changes_no_number(redis_server, batch, failure, caplog):
    getattr(redis_server, failure)()
    assert priced(batch, redis_url=redis_server.url) == priced(batch)
    assert sum("Redis failed" in record.message for record in caplog.records) == 1
