"""Messages name options as their reader types them, and leave the user's text alone."""

import shlex
import sys
from pathlib import Path

import pytest

from mne_hht._utils.checks import check_count
from mne_hht._utils.shell import quote_word
from mne_hht._utils.wording import advice, option, using_flags
from mne_hht.cli import main
from mne_hht.cli.arguments import FLAGS
from tests.support.command import find_line


@pytest.mark.parametrize(
    ("arguments", "python", "command"),
    [
        (["fmin"], "fmin", "--fmin"),
        (["tmin and tmax"], "tmin and tmax", "--window"),
        (["measure", "itc"], "measure='itc'", "--measure itc"),
        (["baseline", (None, 0)], "baseline=(None, 0)", "--baseline start 0"),
        (
            ["conditions", ("a<1", "b")],
            "conditions=('a<1', 'b')",
            '--conditions "a<1" b',
        ),
        (["n_imfs", 3], "n_imfs=3", "n_imfs=3"),
    ],
)
def test_an_option_is_spelled_for_its_reader(arguments, python, command):
    with using_flags(FLAGS["find"]):
        assert option(*arguments) == command
        assert advice(python="a", command="b") == "b"
    assert option(*arguments) == python and advice(python="a", command="b") == "a"


def test_an_error_has_the_flag_only_in_the_command(capsys):
    assert main(find_line("x-epo.fif --conditions A B --permutations 0")) == 1
    assert "error: --permutations must be" in capsys.readouterr().err
    with pytest.raises(ValueError, match=r"^n_permutations must be"):
        check_count("n_permutations", 0)


def test_paths_and_names_that_look_like_options_stay(epochs, capsys):
    Path("fmax").mkdir()
    epochs.save("fmax/fmin-epo.fif")
    assert main(find_line("fmax/fmin-epo.fif --conditions A n_permutations")) == 1
    assert "of 'n_permutations'. fmax/fmin-epo.fif has" in capsys.readouterr().err


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_ordinary_words_are_quoted_for_every_shell(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    words = ["-o", "rt<0.4", "run!=1", "a & b", "side=='left'", "*.edf", ""]
    assert [quote_word(word) for word in words] == [
        "-o",
        *(f'"{w}"' for w in words[1:]),
    ]


def test_other_words_are_quoted_for_this_system(monkeypatch):
    words = ["C:\\my data\\", 'side=="left"', "$x `y` !z"]
    monkeypatch.setattr(sys, "platform", "linux")
    assert [quote_word(word) for word in words] == list(map(shlex.quote, words))
    monkeypatch.setattr(sys, "platform", "win32")
    assert quote_word(words[0]) == '"C:\\my data\\\\"'
    assert quote_word(words[1]) == '"side==""left"""'


def test_an_error_of_the_test_itself_has_the_flag(epochs, capsys):
    epochs.save("x-epo.fif")
    assert main([*find_line("x-epo.fif --conditions A B"), "--fmax", "200"]) == 1
    assert "error: --fmax is 200 Hz" in capsys.readouterr().err
