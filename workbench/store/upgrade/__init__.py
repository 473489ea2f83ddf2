"""Migrating a store, with a backup first."""
