"""Validators' work on the screen: queue, assignments, answers and agreement."""
