"""Errors that say where in a file they lie."""

from typing import Any, NamedTuple

from app.errors import Refusal
from pricing_core.errors import pointer

MAX_FAULTS = 100


class Fault(NamedTuple):
    row: int
    column: str | None
    cause: str
    code: str

    def __str__(self) -> str:
        return f"Row {self.row}{f', column {self.column}' if self.column else ''}: {self.cause}"


class FileRefusal(Refusal):
    def __init__(self, faults: list[Fault], status: int) -> None:
        count = f"{len(faults)}{' or more' if len(faults) >= MAX_FAULTS else ''}"
        more = f" The file has {count} faults." if len(faults) > 1 else ""
        errors = [(pointer("rows", fault.row, *filter(None, [fault.column])), str(fault)) for fault in faults]
        super().__init__(status, faults[0].code, f"{faults[0]}{more}", errors=errors)
        self._faults = faults

    def problem(self) -> dict[str, Any]:
        problem = super().problem()
        for error, fault in zip(problem["errors"], self._faults, strict=True):
            error.update({"row": fault.row, "column": fault.column} if fault.column else {"row": fault.row})
        return problem


class Faults:
    """Collects faults, so that one reply lists many, and gives up at `MAX_FAULTS`."""

    def __init__(self, status: int = 422) -> None:
        self._status = status
        self._found: list[Fault] = []

    def add(self, row: int, column: str | None, cause: str, code: str = "invalid_file") -> None:
        self._found.append(Fault(row, column, cause, code))
        if len(self._found) >= MAX_FAULTS:
            raise self.refusal()

    def refusal(self) -> FileRefusal:
        return FileRefusal(sorted(self._found, key=lambda fault: fault.row), self._status)

    def require_none(self) -> None:
        if self._found:
            raise self.refusal()


def unreadable(detail: str) -> Refusal:
    return Refusal(422, "invalid_file", detail, at="")


def too_large(detail: str) -> Refusal:
    return Refusal(413, "file_too_large", f"{detail} Split it into several files.", at="")


def too_many_rows(limit: int) -> Refusal:
    return too_large(f"The file has more than {limit:,} rows.")
