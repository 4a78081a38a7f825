"""Kennedy's (1994) Gaussian field of forward rates, with default (Schmidt 2003, chapter 4)."""
