"""The building blocks that no client asks for, called directly: `kind(case) -> outputs`."""
