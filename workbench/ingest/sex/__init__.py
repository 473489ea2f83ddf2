"""Assigning sex from given names, and correcting it."""
