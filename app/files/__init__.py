"""Users' tables: CSV and xlsx in, CSV out."""
