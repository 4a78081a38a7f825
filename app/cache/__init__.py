"""Caches that change latency and never a number."""
