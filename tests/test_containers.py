"""What can be checked of the container files without a Docker engine."""

import re
import subprocess
import sys
from pathlib import Path

import yaml

from app.settings import Settings
from tests.live import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_the_dockerfile_passes_hadolint():
    done = subprocess.run(
        [Path(sys.executable).parent / "hadolint", ROOT / "Dockerfile"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_what_the_dockerfile_copies_exists_and_is_in_the_build_context():
    sources = [path for line in re.findall(r"^COPY (?!--from)(.+)$", DOCKERFILE, re.M) for path in line.split()[:-1]]
    allowed = (ROOT / ".dockerignore").read_text().split()
    assert "uv.lock" in sources
    assert all((ROOT / source).exists() and f"!{source}" in allowed for source in sources)


def test_compose_sets_only_real_settings_and_has_no_default_secret():
    text = (ROOT / "docker-compose.yml").read_text()
    services = yaml.safe_load(text)["services"].values()
    variables = {name for service in services for name in service.get("environment", ()) if name.startswith("OBLIGOR_")}
    assert variables <= {f"OBLIGOR_{name.upper()}" for name in Settings.model_fields}
    assert set(re.findall(r"\$\{\w*(?:PASSWORD|KEY)(..)", text)) == {":?"}
