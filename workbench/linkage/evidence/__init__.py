"""Reading the stored and the Parquet evidence."""
