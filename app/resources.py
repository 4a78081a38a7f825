"""Where the shipped files are, and which build this is."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pricing_core

_PACKAGE = Path(__file__).parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
MIGRATIONS = _ROOT / "migrations"
EXAMPLES = _ROOT / "examples" / "requests"
VERSION = version("obligor")


@cache
def engine_version() -> str:
    """The release and a digest of the code that turns requests into numbers, so no two engines share a name."""
    digest = hashlib.sha256()
    for folder in (Path(pricing_core.__file__).parent, _PACKAGE / "schemas", _PACKAGE / "services"):
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:12]}"
