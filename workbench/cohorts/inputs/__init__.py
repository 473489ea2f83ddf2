"""What analyses take from a cohort: records, counts, schedules and lifetimes."""
