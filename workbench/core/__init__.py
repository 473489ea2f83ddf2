"""Small value types and look-ups that every other layer uses."""
