"""Bootstraps and fits: quotes in, a curve or a model out."""
