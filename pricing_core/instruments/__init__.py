"""Frozen contract terms. They do not price themselves."""
