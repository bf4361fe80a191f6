"""The command line, on files as users have them."""

import codecs
import html
import os
import re
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats

from mne_hht import contrast_tfr, decompose
from mne_hht._utils.references import references_in
from mne_hht.cli import main
from mne_hht.cli.contrast.options import _METHODS as METHODS_IN_HELP
from mne_hht.cli.spreadsheets import as_text
from mne_hht.contrasts.words.map_methods import DECOMPOSITIONS
from mne_hht.sift.options import METHODS
from tests.support.command import FREQS, contrast, make_raw
from tests.support.signals import as_epochs


@pytest.mark.parametrize("kind", ["fif", "fif.gz", "split", "set"])
def test_each_kind_of_file_gives_the_effect(epochs, kind, tmp_path, capsys, no_figures):
    (folder := tmp_path / "mes données").mkdir()
    path = folder / f"sujet é.{kind.replace('split', 'fif')}"
    if kind == "set":
        epochs.export(path)
    elif kind == "split":
        silent = as_epochs(np.zeros((24, 120, 125)), types="stim", n_first=12)
        epochs.add_channels([silent], force_update_info=True)
        assert len(epochs.save(path, split_size="2MB", verbose="error")) > 1
    else:
        epochs.save(path, verbose="error")
    assert contrast(path, "-o", str(folder / "résumé.html")) == 0
    out, err = capsys.readouterr()
    assert "A (12 epochs) minus B (12)" in out and not err
    row = out.split("Power:")[1].splitlines()[2].split()
    assert row[:4] == ["A", ">", "B", "0.02"] and row[-1] == "C4"
    assert (folder / "résumé.html").exists()


def test_names_stay_text_and_other_channel_types_work(epochs, tmp_path, capsys):
    conditions = ("<b>seen</b>&$x_$", "non vu/é")
    epochs.event_id = dict(zip(conditions, (1, 2), strict=True))
    epochs.set_channel_types(
        {"C3": "seeg", "C4": "ecog", "Cz": "misc"}, on_unit_change="ignore"
    )
    epochs.rename_channels({"C3": "A1-A2", "C4": "<u>$y_$/1"})
    epochs.save("x-epo.fif")
    options = [
        "--picks",
        "seeg",
        "ecog",
        "misc",
        "--pairs",
        "A1-A2:<u>$y_$/1",
        "-o",
        "r.html",
    ]
    options += ["--coherence", "plv", "--csv", "c.csv"]
    assert contrast("x-epo.fif", *options, conditions=conditions) == 0
    assert "Coherence (NAIC)" in capsys.readouterr().out
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<td>method</td><td>plv</td>" in page
    assert (tmp_path / "c.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert list(pd.read_csv("c.csv").loc[0, ["first", "second", "peak"]]) == [
        *conditions,
        "<u>$y_$/1",
    ]
    assert "<b>seen" not in page and "<u>$y" not in page
    assert all(html.escape(name) in page for name in (*conditions, "<u>$y_$/1"))


def test_names_in_other_scripts_reach_the_report(epochs, tmp_path, capsys):
    epochs.event_id = {"видимый": 1, "αόρατο": 2}  # EEGLAB files hold these; FIF cannot
    epochs.rename_channels({"C4": "Ц4"}).export("x.set")
    assert contrast("x.set", "-o", "r.html", conditions=epochs.event_id) == 0
    for text in (
        capsys.readouterr().out,
        (tmp_path / "r.html").read_text(encoding="utf-8"),
    ):
        assert all(name in text for name in ("видимый", "αόρατο", "Ц4"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "x-epo.fif",
            ["--conditions", "A", "C"],
            "Unknown condition 'C'. Use one of 'A' (12), 'B' (12)",
        ),
        ("x-epo.fif", ["--conditions", "A", "A"], "overlap"),
        ("x-epo.fif", ["--picks", "Pz"], "'Pz'"),
        ("x-epo.fif", ["--pairs", "C3:Pz"], "C3, C4, Cz"),
        ("x-epo.fif", ["--fmax", "200"], "Nyquist"),
        ("x-epo.fif", ["--fmin", "50"], "below --fmax"),
        ("x-epo.fif", ["--method", "fft"], "'memd'"),
        ("x-epo.fif", ["--permutations", "0"], "at least 2"),
        ("x-epo.fif", ["-o", "notes.txt"], "--overwrite"),
        ("x-epo.fif", ["-o", "x-epo.fif", "--overwrite"], "would replace the epochs"),
        ("x-epo.fif", ["-o", "nowhere/r.html"], "does not exist"),
        ("missing.fif", [], "no file"),
        ("notes.txt", [], "Cannot read notes.txt"),
        ("x-epo.fif", ["--tmax", "2"], "within the epochs"),
        ("x-epo.fif", ["--fstep", "1e-12"], "wider"),
        ("x-epo.fif", ["--csv", "notes.txt"], "--overwrite"),
        ("x-epo.fif", ["--csv", "r", "-o", "r"], "same file"),
        ("x-epo.fif", ["--binning", "joint"], "--pairs"),
        (
            "x-epo.fif",
            ["--binning", "joint", "--pairs", "all", "--method", "vmd"],
            "mvmd",
        ),
        ("x-epo.fif", ["--wavelets", "--fmin", "0"], "raise --fmin"),
        ("x-epo.fif", ["--montage", "mine"], "biosemi64"),
        ("x-epo.fif", ["--reference", "M1"], "C3, C4, Cz"),
        ("x-epo.fif", ["--cache", "kept"], "several files"),
        ("cut.fif", [], "truncated"),
        ("cut.fif.gz", [], "truncated"),
        ("notes.set", [], "something else"),
        ("x_raw.fif", [], "no events"),
    ],
)
def test_a_mistake_gets_one_line_and_no_report(
    epochs, name, options, message, tmp_path, capsys
):
    for ending in ("fif", "fif.gz"):
        epochs.save(f"x-epo.{ending}")
        (tmp_path / f"cut.{ending}").write_bytes(
            (tmp_path / f"x-epo.{ending}").read_bytes()[:-9000]
        )
    mne.io.RawArray(epochs.get_data()[0], epochs.info).save("x_raw.fif")
    for other in ("notes.txt", "notes.set"):
        (tmp_path / other).write_text("notes")
    before = sorted(os.listdir())
    assert contrast(name, *options) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("mne-hht: error: ") and message in line
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("name", ["x-epo.fif", "x_raw.fif"])
def test_a_reference_for_no_trials_gets_a_line_about_the_conditions(name, capsys):
    raw = make_raw()
    events, codes = mne.events_from_annotations(raw)
    epochs = mne.Epochs(raw, events, codes, 0, 0.5, None, preload=True)
    joins = raw.annotations.onset + 0.2
    epochs.set_annotations(mne.Annotations(joins, 0, "boundary")).save("x-epo.fif")
    raw.annotations.append(joins, 0, "boundary")
    raw.save("x_raw.fif")
    options = ["--tmin", "0", "--tmax", "0.5", "--reference", "average"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "16 of 16 trials are left out")
        assert contrast(name, *options) == 1
    assert "Condition 'A' is empty" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:The Hilbert spectrum of 'iterated-mask' shows")
@pytest.mark.parametrize("method", ["memd", "mvmd", "vmd", "iterated-mask"])
def test_the_table_holds_the_librarys_clusters(epochs, method, no_figures):
    epochs.save("x-epo.fif", fmt="double")
    assert (
        contrast("x-epo.fif", "--method", method, "--csv", "c.csv", "-o", "r.html") == 0
    )
    imfs = decompose(epochs, method)
    best = {"smooth": "coherent", "output": "amplitude"} if "vmd" in method else {}
    expected = contrast_tfr(imfs, ("A", "B"), FREQS, **best, n_permutations=100, rng=0)
    table = pd.read_csv("c.csv")
    assert_allclose(table[["p", "mass"]], expected.to_data_frame()[["p", "mass"]], 1e-6)
    assert table["significant"][0] and table["peak"][0] == "C4"


@pytest.mark.parametrize("alpha", ["0.05", "0.005"])
def test_the_level_the_neighbours_and_the_step_reach_the_output(
    epochs, alpha, tmp_path, capsys, no_figures
):
    data = epochs.get_data()
    data[:, 2] += data[:, 1]  # the rhythm of C4 is in Cz too
    both = as_epochs(data, names=epochs.ch_names, n_first=12).set_montage("biosemi32")
    both.save("x-epo.fif")
    options = [
        "--alpha",
        alpha,
        "--permutations",
        "199",
        "--decim",
        "5",
        "--csv",
        "c.csv",
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With 199 permutations")
        assert contrast("x-epo.fif", *options, "-o", "r.html") == 0
    table = pd.read_csv("c.csv")
    assert {"C4", "Cz"} <= set(table["names"][0].split(", "))
    n_significant = np.sum(table["p"] <= float(alpha))
    assert table["significant"].sum() == n_significant
    assert table["p"][0] == pytest.approx(2 / 199)  # which lies between the two levels
    verdict = f"{n_significant} of {len(table)} clusters significant at {alpha},"
    assert verdict in capsys.readouterr().out
    assert "in steps of 20 ms" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_wavelets_and_joint_binning_reach_the_report(epochs, tmp_path):
    epochs.save("x-epo.fif", fmt="double")
    options = ["--wavelets", "--pairs", "C3:C4", "--binning", "joint", "--csv", "c.csv"]
    assert contrast("x-epo.fif", *options, "-o", "r.html") == 0
    table = pd.read_csv("c.csv").set_index("measure")
    power = epochs.compute_tfr("morlet", FREQS, n_cycles=0.275 * FREQS).data[:, 1]
    t = stats.ttest_ind(power[:12] ** 0.5, power[12:] ** 0.5).statistic
    labels, _ = ndimage.label(t > stats.t.isf(0.025, 22))
    largest = np.bincount(labels.ravel(), t.ravel())[1:].max()
    assert_allclose(
        table.loc[["Amplitude by Morlet wavelets"], "mass"].max(), largest, 1e-6
    )
    assert not table.index.str.contains("Power").any()
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<td>binning</td><td>joint</td>" in page
    assert "<td>threshold</td><td>2.074</td>" in page and "<details>" in page
    methods = page[page.index("We compared 12 trials") :]
    for text in (
        "Morlet",
        "joint frequency",
        "100 permutations",
        "Rehman and Aftab, 2019. ",
    ):
        assert text in methods
    assert "Mandic" not in methods and "<table" not in methods and "<img" not in methods


def test_every_method_has_its_words_and_its_source():
    assert (
        set(DECOMPOSITIONS) == set(METHODS) == set(re.split(", | or ", METHODS_IN_HELP))
    )
    assert all(references_in(source) for _, source in DECOMPOSITIONS.values())


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+A", "-A", "@A", "\t=A", "007", "1-2", "1/2", "1E5", "Sept2", "TRUE"],
)
def test_a_spreadsheet_cannot_convert_a_name(name):
    assert as_text(name) == f"'{name}"


def test_ordinary_names_reach_a_spreadsheet_unchanged():
    names = [
        "C3",
        "17 Hz",
        "A1-A2",
        "position==1",
        "S  8",
        "видимый",
        "MEG 0113",
        "PO3",
    ]
    assert [as_text(name) for name in names] == names


def test_a_wrong_flag_gets_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["contrast", "x.fif"])
    (line,) = capsys.readouterr().err.splitlines()
    assert "--conditions" in line
