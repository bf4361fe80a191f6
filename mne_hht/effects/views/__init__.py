"""Views: ways to turn each trial into a map over frequency and time."""
