"""Wire types, each next to its conversion to core types."""
