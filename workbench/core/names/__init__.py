"""Cleaning and comparing the names of people and places."""
