"""Requests and replies of /v1/transitions."""
