"""Instantaneous amplitude, phase and frequency, and the Hilbert spectrum."""
