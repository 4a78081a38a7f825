"""How the core says that a result is impossible (an error) or doubtful (a caveat)."""

from dataclasses import dataclass
from types import TracebackType


class PricingError(ValueError):
    """Input for which no right answer can be given.

    `at` locates the cause. It is a JSON pointer into the request when it starts with a slash
    ("/model/volatility"), and otherwise relative to the enclosing `within` block ("volatility").
    """

    def __init__(self, message: str, *, code: str = "invalid_input", at: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.code = code
        self.at = at

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.message,), self.__dict__


@dataclass(frozen=True)
class Caveat:
    """A reason to doubt a result that is nevertheless returned."""

    code: str
    message: str


def pointer(*steps: str | int) -> str:
    """The JSON pointer (RFC 6901) through these keys and indices."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


class within:
    """Context that places errors with a relative location under `prefix`."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if isinstance(error, PricingError) and not error.at.startswith("/"):
            error.at = f"{self._prefix}/{error.at}" if error.at else self._prefix
