"""Firm-value models, and hybrids whose intensity follows from the firm's value."""
