"""Laws of mortality, smoothing and aging rates."""
