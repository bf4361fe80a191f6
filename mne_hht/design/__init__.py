"""Conditions, formulas, blocks, and the model within and between subjects."""
