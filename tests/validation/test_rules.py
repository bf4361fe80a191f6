"""The rules for the channels that subjects share, and for a person who is listed twice."""

import pandas as pd
import pytest

from mne_hht.validation.shared_channels import shared_channels
from mne_hht.validation.twins import find_repeated_person, find_twins

LACKING = {"C3": [], "C4": ["s1", "s2"], "Cz": ["s1", "s2", "s3"]}


def test_a_channel_is_kept_if_just_enough_subjects_have_it():
    with pytest.warns(RuntimeWarning) as caught:
        assert shared_channels(LACKING, 6, least_share=2 / 3) == ["C3", "C4"]
    left_out, filled = (str(warning.message) for warning in caught)
    assert "Cz (s1, s2, s3). They are left out" in left_out
    assert "C4 (s1, s2). Each is tested" in filled


def test_too_few_channels_or_the_loss_of_a_named_one_are_refused():
    with pytest.raises(ValueError, match="Too few are left"):
        shared_channels(LACKING, 6, fewest=2)
    with pytest.raises(ValueError, match=r"C4 \(s1, s2\)"):
        shared_channels(LACKING, 6, required=["C4"])


def test_each_repeat_names_the_first_of_its_kind():
    messages = find_twins([("a", "1"), ("b", "2"), ("c", "1"), ("d", "1")], "trials")
    assert [text[:7] for text in messages] == ["a and c", "a and d"]


def test_a_column_of_yes_and_no_names_no_person():
    assert find_repeated_person(pd.DataFrame({"patient": [True, True, False]})) is None
    assert find_repeated_person(pd.DataFrame({"patient": [1, 1, 2, 3]}))[0] == "patient"
