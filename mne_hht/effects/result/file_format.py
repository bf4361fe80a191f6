"""The HDF5 file of `Effects`, whose layout doc/file_format.rst describes.

The names in the file are spelled out, here and in `list_params`, so that renaming a field
cannot change them.
"""

import json
from pathlib import Path
from typing import Any

import h5py
import mne
import numpy as np

from ..._utils.files import PathLike
from ..._utils.hdf5 import create_checked, open_checked
from ...imf.info_io import read_info, write_info
from ...permutation.clusters import Clusters
from ..measures.table import MEASURES
from ..rows import Rows
from ..sizes import KeptSubjects, KeptTrials, SubjectFits, TrialCourses
from .containers import list_params
from .record import (
    Contrast,
    Extent,
    Finding,
    Group,
    PermutationTest,
    Place,
    Record,
    Sensitivity,
    Setup,
    ViewResult,
)

FORMAT = "mne-hht Effects"
VERSION = 2  # which only adds to version 1, so one reader serves both

Tree = dict[str, Any]  # a group of the file, or an object of JSON


def write_record(fname: PathLike, record: Record, overwrite: bool) -> None:
    """Write the file whole, or not at all."""
    tree = {"views": {name: _view_tree(view) for name, view in record.views.items()}}
    if isinstance(record.units, KeptTrials):
        tree["trials"] = _trials_tree(record, record.units)
    else:
        tree["subjects"] = _subjects_tree(record, record.units)
    with create_checked(fname, overwrite, FORMAT, VERSION) as edit, edit() as file:
        file["about"] = json.dumps(_about_tree(record))
        write_info(file, record.setup.rows.info)
        _write(file, tree)


def read_record(fname: PathLike) -> Record:
    """Read all of a file."""
    path = Path(fname).expanduser().resolve()
    with open_checked(path, "effects", FORMAT, VERSION) as file:
        about, views = _read(file["about"]), _read(file["views"])
        setup = _read_setup(about, read_info(file, path))
        units: KeptTrials | KeptSubjects
        if "trials" in file:
            units = _read_trials(_read(file["trials"]), setup)
        else:
            units = _read_subjects(_read(file["subjects"]))
        return Record(
            version=about["version"],
            setup=setup,
            views={
                name: _read_view(views[name], name, description, setup)
                for name, description in about["views"].items()
            },
            findings=[_read_finding(row) for row in about["rows"]],
            sensitivity=_read_sensitivity(about["sensitivity"]),
            units=units,
            warnings=about.get("warnings", []),
            summary=about["summary"],
            methods=about["methods"],
        )


def _write(group: h5py.Group, tree: Tree) -> None:
    for name, value in tree.items():
        if isinstance(value, dict):
            _write(group.create_group(name), value)
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value, fletcher32=bool(value.size))
        else:
            group[name] = json.dumps(value)


def _read(node: Any) -> Any:
    if isinstance(node, h5py.Group):
        return {name: _read(node[name]) for name in node}
    return node[()] if node.shape else json.loads(node[()])


def _ends(rows: Rows) -> np.ndarray:
    return np.empty((2, 0), int) if rows.pairs is None else rows.pairs


def _about_tree(record: Record) -> Tree:
    setup, contrast, group = record.setup, record.setup.contrast, record.setup.group
    data: Tree = {
        "n_trials": setup.n_trials if group else setup.n_trials[0],
        "n_incomplete": setup.n_incomplete,
        "sfreqs": setup.sfreqs,
    }
    if group:
        data |= {
            "subjects": group.names,
            "left_out": group.left_out,
            "groups": group.cells,
            "within": group.within,
            "between": group.between,
            "covariate": group.covariate,
        }
    sensitivity = None
    if record.sensitivity:
        size, hz, seconds = record.sensitivity
        sensitivity = {"size": size, "hz": hz, "seconds": seconds}
    return {
        "version": record.version,
        "warnings": record.warnings,
        "summary": record.summary,
        "methods": record.methods,
        "rows": [_finding_tree(finding) for finding in record.findings],
        "names": setup.rows.names,
        "ends": _ends(setup.rows).tolist(),
        "cells": contrast.cells,
        "counts": contrast.counts,
        "is_ratio": contrast.is_of_two_conditions,
        "unit": contrast.unit,
        "comparisons": contrast.comparisons.tolist(),
        "views": {name: view.description for name, view in record.views.items()},
        "sensitivity": sensitivity,
        "data": data,
        "params": list_params(setup),
    }


def _read_setup(about: Tree, info: mne.Info) -> Setup:
    params, data, group = about["params"], about["data"], None
    if params["measure"] not in MEASURES:
        raise ValueError(
            f"The file holds a test of {params['measure']!r}, from mne-hht "
            f"{about['version']}, which this version does not know. Upgrade mne-hht."
        )
    measure = MEASURES[params["measure"]]
    if "subjects" in data:
        group = Group(
            names=data["subjects"],
            left_out=data["left_out"],
            cells=data["groups"],
            within=tuple(data["within"]),
            between=data["between"],
            covariate=data["covariate"],
        )
    return Setup(
        measure=measure,
        is_relative=params.get("relative"),
        rows=Rows(
            info, about["names"], np.array(about["ends"]) if measure.of_pairs else None
        ),
        extent=Extent(
            fmin=params["fmin"],
            fmax=params["fmax"],
            window=tuple(params["window"]),
            baseline=tuple(params["baseline"]) if params["baseline"] else None,
        ),
        contrast=Contrast(
            formula=params["formula"],
            term=params["term"],
            cells=about["cells"],
            counts=about["counts"],
            is_of_two_conditions=about["is_ratio"],
            comparisons=np.array(about["comparisons"]),
            unit=about["unit"],
            blocks=params.get("blocks"),
        ),
        test=PermutationTest(
            statistic=params["statistic"],
            threshold=params["threshold"],
            n_permutations=params["n_permutations"],
            alpha=params["alpha"],
            seed=params["seed"],
        ),
        n_trials=data["n_trials"] if group else [data["n_trials"]],
        n_incomplete=data["n_incomplete"],
        sfreqs=data["sfreqs"],
        group=group,
    )


def _read_sensitivity(tree: Tree | None) -> Sensitivity | None:
    return Sensitivity(tree["size"], tree["hz"], tree["seconds"]) if tree else None


def _finding_tree(finding: Finding) -> Tree:
    tree = {
        "view": finding.view,
        "sign": finding.sign,
        "p_value": finding.p_value,
        "significant": finding.significant,
        "channels": finding.channels,
        "fmin": finding.fmin,
        "fmax": finding.fmax,
        "tmin": finding.tmin,
        "tmax": finding.tmax,
        "peak_channel": finding.peak_channel,
        "peak_freq": finding.peak_freq,
        "peak_time": finding.peak_time,
        "size": finding.size,
        "unit": finding.unit,
        "compared": finding.compared,
        "rhythms": finding.rhythms,
        "is_broad": finding.is_broad,
        "largest": finding.largest,
        "caution": finding.caution,
        "levels": finding.levels,
        "notes": finding.notes,
        "power_differs": finding.power_differs,
        "claim": finding.claim,
    }
    if finding.subject_values is not None:
        values = finding.subject_values.tolist()
        tree["values"] = [None if np.isnan(value) else value for value in values]
        tree["values_unit"] = finding.subject_unit
    return tree


def _read_finding(row: Tree) -> Finding:
    return Finding(
        view=row["view"],
        sign=row["sign"],
        p_value=row["p_value"],
        significant=row["significant"],
        channels=row["channels"],
        fmin=row["fmin"],
        fmax=row["fmax"],
        tmin=row["tmin"],
        tmax=row["tmax"],
        peak_channel=row["peak_channel"],
        peak_freq=row["peak_freq"],
        peak_time=row["peak_time"],
        size=row["size"],
        unit=row["unit"],
        compared=row["compared"],
        rhythms=tuple(row["rhythms"]) if row["rhythms"] else None,
        is_broad=row.get("is_broad", False),
        largest=Place(*row["largest"]) if row.get("largest") else None,
        caution=row.get("caution"),
        levels=row.get("levels", {}),
        notes=row.get("notes", []),
        power_differs=row.get("power_differs"),
        claim=row["claim"],
        subject_values=np.array(row["values"], float) if "values" in row else None,
        subject_unit=row.get("values_unit"),
    )


def _view_tree(view: ViewResult) -> Tree:
    return {
        "method": view.method,
        "freqs": view.freqs,
        "times": view.times,
        "resolves_frequency": view.resolves_frequency,
        "means": view.means,
        "extras": view.extras,
        "statistic": view.clusters.statistic,
        "labels": view.clusters.labels,
        "masses": view.clusters.masses,
        "p_values": view.clusters.p_values,
    }


def _read_view(tree: Tree, name: str, description: str, setup: Setup) -> ViewResult:
    # The releases that wrote no method had only these views.
    if name in ("modes", "steady", "frequency"):
        method = "hht"
    else:
        method = "hann" if setup.extent.baseline else "morlet"
    arrays = [tree[key] for key in ("statistic", "labels", "masses", "p_values")]
    return ViewResult(
        name=name,
        description=description,
        method=tree.get("method", method),
        freqs=tree["freqs"],
        times=tree["times"],
        resolves_frequency=tree.get("resolves_frequency", True),
        means=tree["means"],
        extras=tree.get("extras"),
        clusters=Clusters._make([*arrays, None]),
    )


def _trials_tree(record: Record, trials: KeptTrials) -> Tree:
    baseline, courses = trials.baseline, None
    if trials.courses is not None:
        courses = {"times": trials.courses.times, "values": trials.courses.values}
    return {
        "data": trials.data,
        "gains": trials.gains,
        "ends": _ends(record.setup.rows),
        "start": trials.start,
        "sfreq": trials.sfreq,
        "baseline": [baseline.start, baseline.stop] if baseline else None,
        "measure": record.setup.measure.name,
        "matrix": trials.matrix,
        "n_tested": trials.n_tested,
        "courses": courses,
    }


def _read_trials(tree: Tree, setup: Setup) -> KeptTrials:
    courses = tree.get("courses")
    return KeptTrials(
        courses=TrialCourses(courses["times"], courses["values"]) if courses else None,
        data=tree["data"],
        gains=tree["gains"],
        pairs=setup.rows.pairs,
        start=tree["start"],
        sfreq=tree["sfreq"],
        baseline=range(*tree["baseline"]) if tree["baseline"] else None,
        matrix=tree["matrix"],
        n_tested=tree["n_tested"],
    )


def _subjects_tree(record: Record, subjects: KeptSubjects) -> Tree:
    views = {
        name: {"freqs": v.freqs, "widths": v.widths, "times": v.times, "fits": v.fits}
        for name, v in subjects.views.items()
    }
    return {
        "views": views,
        "main": next(iter(record.views)),
        "has_baseline": subjects.has_baseline,
        "measure": record.setup.measure.name,
        "rows": subjects.within_matrix,
        "weights": subjects.within_weights,
        "owners": subjects.owners,
        "matrix": subjects.matrix,
        "n_tested": subjects.n_tested,
    }


def _read_subjects(tree: Tree) -> KeptSubjects:
    views = {}
    for name, view in tree["views"].items():
        freqs = view["freqs"]
        # A file without widths was measured with these.
        widths = np.gradient(freqs) if len(freqs) > 1 else np.ones(1)
        views[name] = SubjectFits(
            freqs=freqs,
            widths=view.get("widths", widths),
            times=view["times"],
            fits=view["fits"],
        )
    return KeptSubjects(
        views=views,
        has_baseline=tree["has_baseline"],
        within_matrix=tree["rows"],
        within_weights=tree["weights"],
        owners=tree["owners"],
        matrix=tree["matrix"],
        n_tested=tree["n_tested"],
    )
