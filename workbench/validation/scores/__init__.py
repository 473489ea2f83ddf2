"""Storing and reading scores."""
