"""Importing censuses, registers and other evidence."""
