"""Sensitivities and loss measures."""
