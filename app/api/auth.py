"""Who may call what."""

import ipaddress
from contextlib import suppress
from functools import lru_cache
from urllib.parse import urlsplit

from app.errors import Refusal
from app.services.keys import KeyRing, Scope


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


@lru_cache(maxsize=64)
def _is_local_url(url: bytes) -> bool:
    with suppress(ValueError):
        return is_loopback(urlsplit(url.decode("latin-1")).hostname or "")
    return False


def refuse_foreign(headers: dict[bytes, bytes]) -> Refusal | None:
    """A service without keys trusts this machine alone, and not the web pages that a browser on it visits."""
    if _is_local_url(b"//" + headers.get(b"host", b"localhost")) and _is_local_url(
        headers.get(b"origin", b"//localhost")
    ):
        return None
    detail = "The service has no API keys, so it answers only to localhost. Create one with `obligor keys create`."
    return Refusal(403, "foreign_host", detail)


def authorise(keys: KeyRing, authorization: str | None, needed: Scope) -> str | None:
    """The name of the caller's key, or None while the service is open."""
    if keys.is_open:
        return None
    scheme, _, key = (authorization or "").partition(" ")
    grant = keys.grant(key.strip()) if scheme.lower() == "bearer" else None
    if grant is None:
        detail = "The key is unknown or revoked." if key else "Send an API key, as in Authorization: Bearer KEY."
        raise Refusal(401, "unauthenticated", detail, headers={"WWW-Authenticate": "Bearer"})
    if not grant.scope.includes(needed):
        raise Refusal(403, "insufficient_scope", f"This needs the scope {needed}, and the key has {grant.scope}.")
    return grant.name
