"""Every reference case, through HTTP. REFERENCE_CASES names a folder of case files to use in place of ours."""

import json
import os
from pathlib import Path

import pytest

from tests.reference.answers import CASES, answer, mismatches

FOLDER = Path(os.environ.get("REFERENCE_CASES", CASES))
DOCUMENTS = [json.loads(file.read_text()) for file in sorted(FOLDER.glob("*.json"))]


@pytest.mark.parametrize(
    ("family", "case"),
    [
        pytest.param(document["family"], case, id=f"{document['family']}:{case['id']}")
        for document in DOCUMENTS
        for case in document["cases"]
    ],
)
def test_case(api, family, case):
    outputs = answer(api, family, case)
    faults = [
        fault
        for name, expected in case["expected"].items()
        for fault in mismatches(outputs.get(name), expected["value"], expected["abs_tol"], name)
    ]
    assert not faults
