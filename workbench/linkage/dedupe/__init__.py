"""Merging records of one person."""
