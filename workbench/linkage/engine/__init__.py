"""The linker itself: tables in, probabilities out, with no store."""
