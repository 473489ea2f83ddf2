"""Estimates from a validated sample."""
