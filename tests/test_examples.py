"""The Examples section of every public function and class, run as a doctest."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

from tests.test_package import public_objects

PUBLIC = dict(public_objects())
# These download recordings, so their lines are marked to be skipped. Each names a file
# that shows whether its recordings are at hand.
DOWNLOADS = {
    "mne_hht.datasets.fetch": "lfp/sample_data_2.npy",
    "mne_hht.datasets.ssvep.load_data": "ssvep/subject12",
    "mne_hht.datasets.ssvep.load_epochs": "ssvep/subject12",
}


def examples_of(name):
    return inspect.getdoc(PUBLIC[name]).partition("\nExamples\n--------\n")[2]


def run(text, name):
    """Run some examples with no name defined, as a reader who pastes them would."""
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    if runner.run(test, out=report.append).failed:
        pytest.fail("".join(report), pytrace=False)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    text = examples_of(name)
    assert ">>> import mne_hht\n" in text
    assert inspect.isclass(PUBLIC[name]) or f"{name}(" in text
    assert ("+SKIP" in text) == (name in DOWNLOADS)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setattr(plt, "show", lambda *args, **kwargs: None)
    run(text, name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", DOWNLOADS)
def test_the_examples_that_download_run_on_recordings_at_hand(name, data_file):
    data_file(DOWNLOADS[name])
    run(re.sub(r" +# doctest: \+SKIP", "", examples_of(name)), name)
