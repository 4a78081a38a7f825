"""Finding the translator of a case, and comparing its answer."""

import importlib
import json
from pathlib import Path

CASES = Path(__file__).parent / "cases"


def family_of(document, case):
    """Some kinds exist in several families, so a file of cases names its own."""
    named = case.get("family") or document.get("family")
    if named:
        return named
    families = [
        file.stem for file in sorted(CASES.glob("*.json")) if case["kind"] in json.loads(file.read_text())["kinds"]
    ]
    if len(families) != 1:
        raise ValueError(f"The kind {case['kind']} belongs to {families or 'no family'}; give `family`.")
    return families[0]


def answer(api, family, case):
    """The outputs of one case: through the API, or from the core for the few kinds that no client asks for."""
    translate = getattr(importlib.import_module(f"tests.reference.translators.{family}"), case["kind"], None)
    if translate is not None:
        return translate(api, case["input"])
    return getattr(importlib.import_module(f"tests.reference.core.{family}"), case["kind"])(case["input"])


def mismatches(actual, expected, tolerance, where=""):
    """Descriptions of the entries that are further than `tolerance` from those expected."""
    if isinstance(expected, list):
        if not isinstance(actual, list) or len(actual) != len(expected):
            return [f"{where}: got {actual!r}, expected {len(expected)} entries"]
        pairs = enumerate(zip(actual, expected, strict=True))
        return [fault for k, (got, wanted) in pairs for fault in mismatches(got, wanted, tolerance, f"{where}[{k}]")]
    if isinstance(expected, str) or expected is None or not isinstance(actual, int | float):
        matches = actual == expected
    else:
        matches = abs(actual - expected) <= tolerance
    return [] if matches else [f"{where}: got {actual!r}, expected {expected!r} within {tolerance}"]
