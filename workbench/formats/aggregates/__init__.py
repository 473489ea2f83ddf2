"""Readers of counts, rates and name tables."""
