from scripts.generate import generated_files


def test_generated_files_are_current():
    stale = [path.name for path, content in generated_files().items() if path.read_text(encoding="utf-8") != content]
    assert not stale, "Run `make openapi`."
