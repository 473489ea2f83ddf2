"""Checking and copying a store."""
