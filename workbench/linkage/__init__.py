"""Finding each record's entries in the evidence."""
