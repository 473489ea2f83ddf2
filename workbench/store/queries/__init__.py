"""Look-ups that several layers share."""
