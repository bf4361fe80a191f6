"""Cluster tests and the bootstrap."""
