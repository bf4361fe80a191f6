"""The sifting engine: arrays in, arrays out, and no knowledge of MNE."""
