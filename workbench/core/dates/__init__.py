"""Dates as people write them, any part of which may be unknown."""
