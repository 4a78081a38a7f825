"""Use cases: resolve ids, build curves through the cache, call the core, record."""
