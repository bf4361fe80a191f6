"""Permutation tests of arrays: `arrangements`, `statistics` and an `inference`.

`engine.permutation_test` combines any three. Nothing here imports MNE.
"""
