"""A module per family, with a function per kind of case: `kind(api, case) -> outputs`."""
