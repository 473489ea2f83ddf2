"""Readers of files with a row for each person."""
