"""Linear models of a table: a formula, its terms, and their columns."""
