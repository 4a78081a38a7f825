"""Requests and replies of /v1/portfolio-risk, and the hook by which a model answers them."""
