"""Numerical methods that know nothing about credit."""
