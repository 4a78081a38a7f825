"""Send generated requests, valid and not, to every route of a live server.

python -m tests.contract.fuzz [--seconds 60] [--seed 1] [options of `schemathesis run`]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.live import serving

# A request that fits the schema may still have no answer, so a 422 to one is no fault.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
REQUEST_SECONDS = 120


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    chosen, others = parser.parse_known_args()
    options = {
        "--checks": ",".join(CHECKS),
        "--max-time": chosen.seconds,
        "--seed": chosen.seed,
        "--request-timeout": REQUEST_SECONDS,
        "--suppress-health-check": "all",
        "--generation-database": "none",
    }
    with serving() as server, tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
        command += [f"{name}={value}" for name, value in options.items()]
        status = subprocess.run([*command, *others], cwd=folder).returncode
        print(*(line for line in server.log.read_text().splitlines() if "Traceback" in line), sep="\n")
    return status


if __name__ == "__main__":
    sys.exit(main())
