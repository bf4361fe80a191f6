"""``mne-hht demo``: what it finds, what it says, and the Python that it shows."""

import html
import io
import re
from contextlib import chdir, redirect_stderr, redirect_stdout
from types import SimpleNamespace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_hht
from mne_hht.cli import main
from mne_hht.cli.demo import sentences
from mne_hht.cli.demo.tour import CONDITIONS, opening_code, tour

HEADINGS = [
    "The modes",
    "Informative modes",
    "Hilbert spectra",
    "Coherence (NAIC)",
    "Event synchrony (SES)",
]
HIGHER = "higher in 'Visible' than in 'Invisible'"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Run the whole demo once, and return what it printed and wrote."""
    folder, out, err = tmp_path_factory.mktemp("demo"), io.StringIO(), io.StringIO()
    with chdir(folder), redirect_stdout(out), redirect_stderr(err):
        assert main(["demo", "--quiet", "--csv", "c.csv", "--save", "e.h5"]) == 0
    printed = out.getvalue()
    return SimpleNamespace(
        folder=folder,
        out=printed,
        err=err.getvalue(),
        page=html.unescape((folder / "mne-hht-demo.html").read_text(encoding="utf-8")),
        said={
            name: printed.split(f"\n{name}\n")[1].split("\n")[0] for name in HEADINGS
        },
    )


@pytest.fixture(scope="module")
def null():
    """Tour a few trials whose conditions are all but the same, and run the lines shown."""
    epochs = mne_hht.simulation.simulate_flash_suppression(10, rng=3)
    visible, invisible = (epochs.events[:, 2] == code for code in (1, 2))
    data = epochs.get_data()[:, :2, ::4]
    data[invisible] = data[visible]
    data += 0.3 * data.std() * np.random.default_rng(3).standard_normal(data.shape)
    info = mne.create_info(["V1", "V2"], epochs.info["sfreq"] / 4, "eeg")
    epochs = mne.EpochsArray(data, info, epochs.events, event_id=epochs.event_id)
    sections = {section.heading: section for section in tour(epochs, 3, 1)}
    names = {"mne_hht": mne_hht, "np": np, "epochs": epochs, "conditions": CONDITIONS}
    for section in sections.values():
        exec("\n".join(section.code), names)
    plt.close("all")
    return SimpleNamespace(sections=sections, names=names)


def numbers(pattern, text):
    return [float(number) for number in re.search(pattern, text).groups()]


def test_the_finding_is_the_planted_one_and_is_all_that_is_saved(demo):
    assert not demo.err and "Warnings (0)" in demo.page
    table = pd.read_csv(demo.folder / "c.csv")
    assert len(table) == 1 and table["p_value"][0] < 0.01
    assert 0.25 < table["tmin"][0] < 0.7
    saved = mne_hht.read_effects(demo.folder / "e.h5")
    assert saved.summary.startswith(f"Power is {HIGHER}") and saved.summary in demo.out


def test_the_report_has_the_finding_and_then_each_part_in_full(demo):
    top, *parts = re.split(r"<h2[^>]*>", demo.page)
    for text in (top, demo.out):
        assert "not a recording" in text and "two rhythms were planted" in text
    assert f"Power is {HIGHER}" in top and "\n".join(opening_code(0)) in top
    assert "The trials were simulated." in demo.page
    for heading, part in zip(HEADINGS, parts, strict=False):
        assert part.startswith(heading) and part.count("data:image/png") == 1
        assert demo.said[heading] in re.sub("</?strong>", "", part)
        (code,) = re.findall(r"(?s)<code>(.*?)</code>", part)
        assert "mne_hht." in code and len(code.splitlines()) <= 2


def test_each_part_finds_what_was_planted(demo):
    modes, informative, spectra, naic, ses = demo.said.values()
    (freq,) = numbers(r"IMF \d+ \((\S+) Hz\), where .* higher in 'Visible'", modes)
    assert 12 <= freq <= 18
    late, burst = numbers(
        r"^IMF \d \((\S+) Hz\) and IMF \d \((\S+) Hz\) st", informative
    )
    assert late == freq and 9 <= burst <= 11
    for pattern, text in [
        (r"most at (\S+) Hz and (\S+) s, where 'Visible'", spectra),
        (rf"{HIGHER}.*?near (\S+) Hz and (\S+) s", naic),
    ]:
        freq, time = numbers(pattern, text)
        assert 12 <= freq <= 18 and 0.4 <= time <= 0.9
    assert HIGHER in ses and "delay" in ses and "jitter" in ses


def test_the_flags_reach_the_finding_and_an_earlier_report_is_kept(
    tmp_path, capsys, monkeypatch, no_figures
):
    toured = []
    monkeypatch.setattr(
        "mne_hht.cli.demo.run.tour", lambda _, *options: toured.append(options) or []
    )
    (tmp_path / "mne-hht-demo.html").write_text("earlier")
    assert main(["demo", "--wavelets", "--seed", "2", "--jobs", "1"]) == 0
    out, err = capsys.readouterr()
    assert "100%" in err and toured == [(2, 1)]
    assert (tmp_path / "mne-hht-demo.html").read_text() == "earlier"
    page = (tmp_path / "mne-hht-demo-2.html").read_text(encoding="utf-8")
    names = {}
    exec(html.unescape(re.search(r"(?s)<code>(.*?)</code>", page)[1]), names)
    assert names["effects"].summary in out


def test_the_lines_of_python_give_what_each_section_says(null):
    names = SimpleNamespace(**null.names)
    table = names.imfs.to_data_frame()
    freqs = table.groupby("imf")["frequency"].mean()
    assert [section.sentence for section in null.sections.values()] == [
        sentences.describe_modes(table, CONDITIONS),
        sentences.describe_shares(
            names.shares.unstack()[list(CONDITIONS)], freqs, 0.05
        ),
        sentences.describe_spectra(dict(zip(CONDITIONS, names.spectra, strict=True))),
        names.naic.summary,
        names.ses.summary,
    ]
    # So an IMF's number means the same in every section.
    assert_allclose(names.tested.imfs.get_data(), names.imfs.get_data(), atol=1e-12)


def test_without_a_difference_none_is_claimed_or_starred(null):
    for heading in HEADINGS[3:]:
        assert null.sections[heading].sentence.startswith("No significant")
    figure = null.sections[HEADINGS[4]].draw()
    plt.close(figure)
    assert not figure.axes[0].texts
    means = null.names["ses"].views["ridges"].observed
    for ax, quantity, factor in zip(
        figure.axes, ("rho", "delay", "jitter"), (1, 1000, 1000), strict=True
    ):
        expected = [factor * mean.attrs[quantity][0] for mean in means]
        assert_allclose([bar.get_height() for bar in ax.patches], expected)


def test_the_modes_sentence_names_the_largest_ratio_of_either_sign():
    table = pd.DataFrame(
        {
            "imf": [0, 0, 1, 1],
            "condition": ["A", "B", "A", "B"],
            "frequency": [39, 41, 5, 5],
            "power": [200, 100, 1, 10],
        }
    )
    text = sentences.describe_modes(table, ("A", "B"))
    assert "2 IMFs, with mean frequencies from 40 down to 5 Hz" in text
    assert "IMF 1 (5 Hz), where it is 10.0 dB higher in 'B'" in text


@pytest.mark.parametrize(
    ("shares", "start", "has_others"),
    [
        ([[0.1, 0], [0.05, 0.1]], "No IMF is significant in more than 10%", False),
        (
            [[0.1, 0], [0.02, 0.3]],
            "IMF 1 (5 Hz) stands out from noise most often. IMF 1 is significant in 2% of "
            "'A' and 30% of 'B'",
            True,
        ),
        ([[0.2, 0], [0, 0.3]], "IMF 0 (40 Hz) and IMF 1 (5 Hz) stand out", False),
    ],
)
def test_only_modes_well_above_chance_are_named(shares, start, has_others):
    table = pd.DataFrame(shares, columns=["A", "B"])
    text = sentences.describe_shares(table, pd.Series([40, 5]), 0.05)
    assert text.startswith(start) and ("No other" in text) == has_others


def test_the_spectra_sentence_names_each_peak_and_the_largest_difference():
    axes = {"freqs": [5, 7.25], "times": [0, 0.5]}
    power = {"A": [[[9, 1], [0, 0]]], "B": [[[6, 1], [0, 7]]]}
    text = sentences.describe_spectra(
        {
            name: SimpleNamespace(data=np.array(data), **axes)
            for name, data in power.items()
        }
    )
    assert "differ most at 7.25 Hz and 0.50 s, where 'B' has more power" in text
    assert "at 5 Hz and 0.00 s in 'A', and at 7.25 Hz and 0.50 s in 'B'" in text
