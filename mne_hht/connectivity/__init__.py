"""Coherence and synchrony between channels."""
