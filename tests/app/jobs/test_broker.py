import ssl

import pytest

from app.errors import SetupError
from app.jobs.broker import celery_app


def test_a_broker_over_tls_checks_the_certificate():
    assert celery_app("rediss://127.0.0.1/1").connection_for_write().ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    assert not celery_app("redis://:a%2Fb@127.0.0.1/1").connection_for_write().ssl


@pytest.mark.parametrize("url", ["redis://:secret/x@127.0.0.1/1", "redis://:12#secret@127.0.0.1", "amqp://:secret@h"])
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(SetupError) as refused:
        celery_app(url)
    assert "secret" not in str(refused.value)
