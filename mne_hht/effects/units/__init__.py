"""The units of a test: one subject's trials, or subjects."""
