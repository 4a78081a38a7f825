"""Serves the workbench's files. They hold no data, so they need no key."""

import mimetypes
import os
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

# plotly.js paints a heat map as a data: image.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With no-cache a browser asks whether each file has changed, and so never mixes the modules of two releases.
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
_CHART_LIBRARY = "plotly.min.js"


class _WorkbenchFiles(StaticFiles):
    """The page's own files, and plotly.js from the installed package, which is never imported."""

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        if path != _CHART_LIBRARY:
            return super().lookup_path(path)
        library = Path(str(distribution("plotly").locate_file(f"plotly/package_data/{_CHART_LIBRARY}")))
        return str(library), library.stat()

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def install_workbench(app: FastAPI) -> None:
    # Some systems' tables call .js plain text, which a browser refuses to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    files = _WorkbenchFiles(directory=Path(__file__).parent / "static")

    async def page(request: Request) -> Response:
        return await files.get_response("index.html", request.scope)

    app.add_route("/", page, include_in_schema=False)
    app.mount("/workbench", files)
