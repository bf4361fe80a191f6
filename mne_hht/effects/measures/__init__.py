"""Measures: what is compared in the views, such as power or coherence."""
