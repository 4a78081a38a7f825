"""Rating migration: Jarrow-Lando-Turnbull and Lando."""
