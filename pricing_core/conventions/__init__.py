"""Calendars, day counts, spans of time and the standard contract's dates."""
