"""Answer reference cases through a running service: python -m tests.reference --url URL < cases.json"""

import argparse
import json
import os
import sys

import httpx

from tests.reference.answers import answer, family_of
from tests.reference.client import Api


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="http://127.0.0.1:8000")
    parser.add_argument("--key", default=os.environ.get("OBLIGOR_API_KEY"), help="if the service needs one")
    options = parser.parse_args()
    document, answers = json.load(sys.stdin), {}
    headers = {"Authorization": f"Bearer {options.key}"} if options.key else {}
    with httpx.Client(base_url=options.url, headers=headers, timeout=300, trust_env=False) as http:
        for case in document["cases"]:
            try:
                answers[case["id"]] = answer(Api(http), family_of(document, case), case)
            except Exception as error:
                answers[case["id"]] = {"error": f"{type(error).__name__}: {error}"}
    json.dump(answers, sys.stdout, indent=1)
    print()


if __name__ == "__main__":
    main()
