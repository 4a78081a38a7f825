"""Thin routes, errors, authentication and middleware."""
