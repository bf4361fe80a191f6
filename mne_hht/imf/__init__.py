"""Decompose MNE objects, and hold, store and test their IMFs."""
