"""What find_effects says of the public recordings, as it comes out."""

import mne
import pandas as pd
import pytest

from mne_hht import decompose, find_effects
from tests.support.backgrounds import find_data
from tests.support.recordings import arithmetic_raw

pytestmark = pytest.mark.calibration
BACK = ["P3", "Pz", "P4", "O1", "O2"]


def test_the_mu_rhythm_falls_from_its_baseline(motor_epochs):
    effects = find_effects(
        motor_epochs, "fists", baseline=(-1, 0), fmin=4, fmax=40, rng=0
    )
    size = effects.size("C3", fmin=10, fmax=14, tmin=0.5, tmax=3.5)
    print(f"\n{effects}\n{size}")
    assert effects.to_data_frame().peak_channel[0] == "C3" and size.high < 0


def pieces(subject):
    """Return pieces of 2 s of the rest and then of the task."""
    raws = [arithmetic_raw(subject, task).resample(125) for task in (False, True)]
    parts = [
        mne.make_fixed_length_epochs(raw, 2, id=1 + i) for i, raw in enumerate(raws)
    ]
    epochs = mne.concatenate_epochs(parts)
    epochs.event_id = {"rest": 1, "task": 2}
    return epochs


def test_arithmetic_against_rest_and_by_how_well_it_went():
    table = pd.read_csv(find_data("arithmetic/subjects.csv"))
    people, options = list(map(pieces, range(12))), {"fmin": 4, "fmax": 40, "rng": 0}
    with pytest.warns(RuntimeWarning, match="'rest' came before"):
        effects = find_effects(people, ("task", "rest"), **options)
        print(f"\n{effects}\n{(size := effects.size(BACK, fmin=8, fmax=13))}")
        for name in ("Number of subtractions", "C(Count quality)"):
            asked = {"formula": f"condition * {name}", "term": f"condition:{name}"}
            print(
                find_effects(
                    people, ("task", "rest"), subjects=table, **asked, **options
                )
            )
    assert size.low < -2.1 < size.high


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # which the summaries repeat
@pytest.mark.parametrize("way", ["memd", "wpli", "ses"])
def test_arithmetic_against_rest_by_the_papers_methods(way):
    people, options = list(map(pieces, range(12))), {"fmin": 4, "fmax": 40, "rng": 0}
    if way == "memd":
        people = [decompose(epochs, "memd") for epochs in people]
    else:
        options["measure"] = way
    effects = find_effects(people, ("task", "rest"), **options)
    print(f"\n{way}: {effects}")
    assert "'rest' came before" in effects.summary
    if way == "memd":  # Welch's method gives -2.1 dB
        print(size := effects.size(BACK, fmin=8, fmax=13))
        assert size.low < -2.1 < size.high
