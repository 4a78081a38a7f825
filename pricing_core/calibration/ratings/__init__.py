"""From published tables, rating histories and bond spreads to rating models."""
