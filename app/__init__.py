"""The Obligor service: HTTP, storage and the command line around `pricing_core`."""
