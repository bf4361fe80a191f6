"""The one place that turns MNE objects into arrays, and arrays into MNE containers."""
