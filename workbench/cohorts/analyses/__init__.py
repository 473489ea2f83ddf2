"""Each analysis of a cohort, from its inputs to a table."""
