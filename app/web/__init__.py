"""The workbench: a page that uses the public API alone."""
