"""Running the linker on a store."""
