"""Drawing samples to validate, and counting their scores."""
