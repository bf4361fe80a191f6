"""What every test checks before it starts: `trials` of one recording, or `subjects`."""
