"""What a search found: its record, and the findings, words, figure and file."""
