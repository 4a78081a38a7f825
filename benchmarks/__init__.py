"""Speed and memory, each beside its peer in one run. A module per subject has `run()`, which yields rows."""
