from tests.cli.conftest import _in_a_scratch_folder, epochs, no_figures  # noqa: F401
