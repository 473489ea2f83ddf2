"""Putting a corrected file in an earlier one's place, so that every judgement stays with its person."""
