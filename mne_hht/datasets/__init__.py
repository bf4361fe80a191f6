"""Public recordings for examples and tests."""
