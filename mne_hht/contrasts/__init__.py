"""The tests of one map: they check their input, build the maps and call the engine."""
