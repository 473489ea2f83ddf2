"""Finding the fields among a table's columns, and parsing their values."""
