"""The links as they stand, and people's decisions on them."""
