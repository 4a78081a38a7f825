"""Failures of the production topology, run as local processes under a bounded load on loopback."""
