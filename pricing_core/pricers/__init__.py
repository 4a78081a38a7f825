"""An instrument and a capability in, a valuation out."""
