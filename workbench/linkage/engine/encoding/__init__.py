"""Turning people into columns of integers, and counting their values."""
