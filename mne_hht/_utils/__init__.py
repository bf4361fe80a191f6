"""Checks, memory, files, threads, compilation and blocks of work."""
