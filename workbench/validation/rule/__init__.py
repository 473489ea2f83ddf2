"""The scoring rule, as pure functions."""
