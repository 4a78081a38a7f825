"""Generate clients from openapi/openapi.json into build/. A warning from a generator is a failure.

python -m scripts.sdk [python] [typescript] [java]
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETTINGS = ROOT / "openapi"
DOCUMENT = SETTINGS / "openapi.json"
BUILD = ROOT / "build"
PYPI_TOOLS = ROOT / ".tools" / "generators"
NPM_TOOLS = ROOT / ".tools" / "typescript"
# Short runs gain nothing from the optimising compiler.
JAVA_OPTIONS = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
# The Java generator says this of every OpenAPI 3.1 document.
_BETA_NOTICE = "OpenAPI 3.1 support is still in beta"


class ToolError(Exception):
    """A tool is missing, failed or warned."""


def run(*command: str | Path, cwd: Path = ROOT) -> str:
    """What a command prints, on either stream."""
    path = os.pathsep.join([str(PYPI_TOOLS / "bin"), str(NPM_TOOLS / "node_modules" / ".bin"), os.environ["PATH"]])
    if shutil.which(command[0], path=path) is None:
        raise ToolError(f"{command[0]} is not installed. docs/clients.md says what each client needs.")
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | {"PATH": path}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        raise ToolError(f"{command[0]} failed:\n{done.stdout}")
    return done.stdout


def _install(folder: Path, pins: str, install: Callable[[], object]) -> None:
    """Build a tool's environment, unless it was last built from the same pins."""
    wanted, stamp = (SETTINGS / pins).read_bytes(), folder / "installed"
    if not stamp.exists() or stamp.read_bytes() != wanted:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        install()
        stamp.write_bytes(wanted)


def _install_from_pypi() -> None:
    run(sys.executable, "-m", "venv", PYPI_TOOLS)
    run(PYPI_TOOLS / "bin" / "pip", "install", "--requirement", SETTINGS / "requirements.txt")


def _install_from_npm() -> None:
    for name in ("package.json", "package-lock.json"):
        shutil.copy(SETTINGS / name, NPM_TOOLS)
    run("npm", "ci", "--ignore-scripts", "--no-audit", cwd=NPM_TOOLS)


def generator_jar() -> Path:
    """The Java generator. It bundles Jackson and the annotations, which are all that its client needs."""
    return next(PYPI_TOOLS.glob("lib/*/site-packages/openapi_generator_cli/*.jar"))


def _python(target: Path) -> str:
    _install(PYPI_TOOLS, "requirements.txt", _install_from_pypi)
    options = ("--config", SETTINGS / "python.yaml", "--meta", "uv", "--fail-on-warning", "--overwrite")
    return run("openapi-python-client", "generate", "--path", DOCUMENT, "--output-path", target, *options)


def _typescript(target: Path) -> str:
    _install(NPM_TOOLS, "package-lock.json", _install_from_npm)
    # Without the option, a field that has a default would be required in requests.
    return run("openapi-typescript", DOCUMENT, "--output", target / "obligor.d.ts", "--default-non-nullable=false")


def _document_for_java() -> str:
    """Without bodies' examples and closed objects, which the generator warns of and has no use for."""
    document = json.loads(DOCUMENT.read_bytes())
    for operation in (operation for methods in document["paths"].values() for operation in methods.values()):
        for media in operation.get("requestBody", {}).get("content", {}).values():
            media.pop("example", None)
        if table := operation["responses"].get("200", {}).get("content", {}).get("text/csv"):
            table["schema"]["format"] = "binary"  # or the client would parse it as JSON
    for schema in document["components"]["schemas"].values():
        if schema.get("additionalProperties") is False:
            del schema["additionalProperties"]
    return json.dumps(document)


def _java(target: Path) -> str:
    _install(PYPI_TOOLS, "requirements.txt", _install_from_pypi)
    plain = target / "openapi.json"
    plain.write_text(_document_for_java(), encoding="utf-8")
    options = ("--config", SETTINGS / "java.yaml", "--input-spec", plain, "--output", target)
    output = run("java", *JAVA_OPTIONS, "-Dlog.level=warn", "-jar", generator_jar(), "generate", *options)
    # As generated, an upload sends the file's name in place of its content.
    uploads = next(target.rglob("FilesApi.java"))
    name, content = "memberVarObjectMapper.writeValueAsBytes(body)", "java.nio.file.Files.readAllBytes(body.toPath())"
    uploads.write_text(uploads.read_text(encoding="utf-8").replace(name, content), encoding="utf-8")
    return output


GENERATORS = {"python": _python, "typescript": _typescript, "java": _java}


def warnings_in(output: str) -> list[str]:
    marks = ("WARN", "ERROR", "Warning", "\N{WARNING SIGN}")
    return [line for line in output.splitlines() if any(mark in line for mark in marks) and _BETA_NOTICE not in line]


def generate(language: str) -> None:
    target = BUILD / language
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    if warnings := warnings_in(GENERATORS[language](target)):
        raise ToolError("\n".join([f"The {language} generator warned:", *warnings]))
    print(f"Wrote {target.relative_to(ROOT)}")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - GENERATORS.keys():
        sys.exit(f"There is no client for {', '.join(sorted(unknown))}. Choose from {', '.join(GENERATORS)}.")
    try:
        for chosen in sys.argv[1:] or GENERATORS:
            generate(chosen)
    except ToolError as error:
        sys.exit(str(error))
