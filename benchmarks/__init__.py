"""Programs that measure speed, memory and how often effects are found."""
