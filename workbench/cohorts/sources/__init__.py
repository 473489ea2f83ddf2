"""The kinds of data that a cohort can come from."""
