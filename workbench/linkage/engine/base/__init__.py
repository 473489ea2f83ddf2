"""The linker's inputs, results and array helpers."""
