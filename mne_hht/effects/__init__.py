"""`find_effects`: a question, several views of the data, and one test of them all."""
