"""Life tables and hazard estimators."""
