"""Single-name intensity models and the credit market model (Schmidt 2003, sections 1.3 and 1.7)."""
