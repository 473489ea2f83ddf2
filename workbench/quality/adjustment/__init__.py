"""The rules by which an adjustment removes deaths."""
