"""Signs of wrong ages in counts and dates."""
