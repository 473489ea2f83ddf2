"""Applying a quality adjustment to a cohort."""
