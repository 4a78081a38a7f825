"""Install Obligor outside the checkout as users do, and check that it serves: python -m scripts.check_install UV

It installs from a built wheel and from a local git URL (so, the last commit), and replays the Dockerfile's steps.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx

from tests.live import ROOT, environment, free_port, wait_until


def _run(*command: object, **options: object) -> None:
    subprocess.run([str(part) for part in command], check=True, **options)


def _seconds_to_serve(venv: Path, folder: Path) -> float:
    port, started = free_port(), time.monotonic()
    settings = {**environment(log_level="WARNING"), "NUMBA_CACHE_DIR": str(folder / "numba")}
    server = subprocess.Popen([venv / "bin" / "obligor", "serve", "--port", str(port)], cwd=folder, env=settings)
    with server, httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as http:

        def ready() -> bool:
            assert server.poll() is None, "The server stopped."
            with suppress(httpx.TransportError):
                return http.get("/readyz").is_success
            return False

        try:
            wait_until(ready, "the server")
            seconds, models = time.monotonic() - started, http.get("/v1/models").json()["items"]
            assert all(model["examples"] for model in models)
            example = next(one for one in models[0]["examples"] if one["title"] == "CDS")
            stored = http.get(f"/v1/results/{http.post(example['path'], json=example['body']).json()['id']}").json()
            assert round(stored["result"]["pv"], 2) == -72327.08
            for page in ("/", "/docs"):
                for link in re.findall(r'(?:src|href)="(?!#|data:)([^"]+)"', http.get(page).raise_for_status().text):
                    http.get(link).raise_for_status()
            return seconds
        finally:
            server.terminate()


def _install(uv: Path, source: str, folder: Path) -> Path:
    _run(uv, "venv", "--quiet", "--python", sys.executable, folder / "venv")
    _run(uv, "pip", "install", "--quiet", "--compile-bytecode", "--python", folder / "venv", source)
    return folder / "venv"


def _from_wheel(uv: Path, folder: Path) -> Path:
    _run(uv, "build", "--quiet", "--wheel", "--out-dir", folder, ROOT)
    return _install(uv, str(next(folder.glob("*.whl"))), folder)


def _from_git(uv: Path, folder: Path) -> Path:
    return _install(uv, f"obligor @ git+{ROOT.as_uri()}", folder)


def _as_the_dockerfile_does(uv: Path, folder: Path) -> Path:
    """The build stage's COPY and uv steps. Like the final stage, it then keeps the environment alone."""
    source, venv = folder / "src", folder / "venv"
    source.mkdir()
    settings = {
        **os.environ,
        "UV_PROJECT_ENVIRONMENT": str(venv),
        "UV_COMPILE_BYTECODE": "1",
        "UV_PYTHON": sys.executable,
    }
    for verb, text in re.findall(r"^(COPY|RUN uv) (.+)$", (ROOT / "Dockerfile").read_text().split("\nFROM")[0], re.M):
        words = shlex.split(text)
        if verb != "COPY":
            _run(uv, "--quiet", *words, cwd=source, env=settings)
            continue
        for name in words[:-1]:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / words[-1])
    shutil.rmtree(source)
    return venv


def main(uv: Path) -> None:
    for name, install in (
        ("a wheel", _from_wheel),
        ("git", _from_git),
        ("the Dockerfile's steps", _as_the_dockerfile_does),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            venv = install(uv, Path(scratch))
            first, warm = (_seconds_to_serve(venv, Path(scratch)) for _ in range(2))
            print(f"Installed from {name}: ready in {first:.1f} s at first, and then in {warm:.1f} s.", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
