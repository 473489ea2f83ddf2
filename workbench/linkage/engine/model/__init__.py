"""Comparing pairs, weighing them and fitting the weights."""
