"""Immutable curves and matrices, and the market that holds them."""
