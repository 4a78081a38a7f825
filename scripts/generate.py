"""Write the files that are derived from the code. A test fails while any is out of date."""

import json
from pathlib import Path

from app.main import create_app
from app.settings import Settings
from scripts.models_page import models_page

ROOT = Path(__file__).parent.parent


def generated_files() -> dict[Path, str]:
    document = create_app(Settings()).openapi()
    return {
        ROOT / "openapi" / "openapi.json": json.dumps(document, indent=1) + "\n",
        ROOT / "docs" / "models.md": models_page(),
    }


if __name__ == "__main__":
    for path, content in generated_files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, encoding="utf-8")
