"""The summary of a cluster test in a few sentences, and its table of clusters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._utils.messages import list_some
from ..._utils.phrases import and_list, capital, counted, p_text
from ...viz.tested import TestedMaps
from .question import ClusterQuestion

# Clusters that a summary spells out after the first, as `Effects` does.
_MOST_OTHERS = 3
_MOST_ROWS = 20  # of the table, which fill a screen; a test can have thousands
_MOST_NAMES = 4  # that fit in a cell of the table
# What passes for coherence under each null of `naic_significance`.
_NULL_REMARKS = {
    "flip": "A response that is locked to the event in both channels counts too.",
    "shuffle": "Channels whose power rises and falls together from trial to trial "
    "pass this test without any coupling.",
    "noise": "Chance here is only what the added noise causes, so independent data "
    "pass this test too.",
}


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """One cluster, by indices into the tested maps."""

    p_value: float
    sign: int
    rows: np.ndarray
    freqs: np.ndarray
    times: np.ndarray
    peak: tuple[int, int, int]  # the strongest cell of the row with the most mass
    means: np.ndarray  # of each condition, over its cells

    @classmethod
    def of(cls, test: TestedMaps, cells: np.ndarray, p_value: float) -> "Cluster":
        """Measure the cluster that a boolean array marks."""
        rows, freqs, times = np.nonzero(cells)
        values = test.statistic[cells]
        masses = np.bincount(rows, np.abs(values))
        row = max(np.unique(rows), key=lambda row: (masses[row], test.names[row]))
        best = np.where(rows == row, np.abs(values), -1).argmax()
        return cls(
            p_value=p_value,
            sign=1 if values.sum() > 0 else -1,
            rows=np.unique(rows),
            freqs=np.unique(freqs),
            times=np.unique(times),
            peak=(row, freqs[best], times[best]),
            means=np.array([maps[cells].mean() for maps in test.maps]),
        )


@dataclass(frozen=True, kw_only=True)
class Wording:
    """Puts one test's clusters into words."""

    question: ClusterQuestion
    test: TestedMaps
    params: Mapping[str, Any]
    clusters: Sequence[np.ndarray]
    p_values: np.ndarray

    def summary(self) -> list[str]:
        """Describe the best cluster and count the others, or say that there is none."""
        sentences = self._finding() if self._n_significant else [self._nothing()]
        if self.question.view:
            sentences.append("Effects.summary has the answer over all views.")
        return sentences

    def table(self) -> list[list[str]]:
        """Return a header and the first significant clusters, or else the best one."""
        test = self.test
        n_rows = min(max(self._n_significant, 1), len(self.p_values), _MOST_ROWS)
        rows = []
        for cluster in map(self._cluster, range(n_rows)):
            verdict = "" if self._n_significant else " (not significant)"
            row = {
                "Effect": self._effect(cluster),
                "p": f"{cluster.p_value:.3g}{verdict}",
                "Strongest at": test.names[cluster.peak[0]],
            }
            if test.imfs is not None:
                row["IMF"] = ", ".join(map(test.imf_label, cluster.freqs))
            elif band := self._band(cluster):
                row["Frequency (Hz)"] = band
            if interval := self._interval(cluster):
                row["Time (s)"] = interval
            names = (test.names[index] for index in cluster.rows)
            rows.append(row | {"Extent": list_some(names, _MOST_NAMES)})
        header = list(rows[0]) if rows else []
        return [header, *(list(row.values()) for row in rows)]

    @property
    def _n_significant(self) -> int:
        return int(np.count_nonzero(self.p_values <= self.test.alpha))

    def _cluster(self, index: int) -> Cluster:
        return Cluster.of(self.test, self.clusters[index], self.p_values[index])

    def _finding(self) -> list[str]:
        question, best = self.question, self._cluster(0)
        sentences = [
            f"{capital(self._claim(best))}{self._context()} "
            f"({p_text(best.p_value)}{self._correction()}).",
            question.quantity.remark,
            question.quantity.confound if question.chance_list is None else "",
            _NULL_REMARKS.get(self.params.get("null", ""), ""),
            *self._place(best),
        ]
        if question.kind == "conditions" and len(question.conditions) > 2:
            order = np.argsort(-best.means if question.quantity.inverse else best.means)
            lowest, *_, highest = (repr(question.conditions[i]) for i in order)
            sentences.append(
                f"Averaged over that cluster, {question.what} is highest in {highest} and "
                f"lowest in {lowest}."
            )
        if question.quantity.noun == "frequency" and self._has_modes:
            sentences.append(
                "A change of power in or beside a mode's band can move its frequency too."
            )
        if self._n_significant > 1:
            sentences.append(self._others())
        return [sentence for sentence in sentences if sentence]

    def _nothing(self) -> str:
        question, what = self.question, self.question.what
        if question.kind == "chance" or question.chance_list is not None:
            finding = f"{capital(what)} was nowhere significantly beyond chance"
        else:
            sought = {
                "zero": f"difference of {what} from {self._null_value}",
                "baseline": f"change in {what} from the baseline",
                "conditions": f"difference in {what} between {self._conditions()}",
                "slope": f"relation of {what} to {''.join(question.term)}",
                "interaction": f"interaction of {' and '.join(question.term)} in {what}",
            }[question.kind]
            finding = f"No significant {sought} was found"
        nearest = "no cell passed the threshold"
        if len(self.p_values):
            nearest = f"the smallest {p_text(self.p_values[0])}{self._correction()}"
        return f"{finding}{self._context()} ({nearest})."

    def _claim(self, cluster: Cluster) -> str:
        """Say what differs, and in which direction."""
        question, what, term = self.question, self.question.what, self.question.term
        higher, rises, above = "lower", "falls", "below"
        if self._is_higher(cluster):
            higher, rises, above = "higher", "rises", "above"
        if question.kind == "chance" and self.params["method"] == "imcoh":
            return f"{what} is {self._briefly(cluster)} beyond chance"
        if question.kind == "chance" or question.chance_list is not None:
            return f"{what} is {above} chance"
        if question.kind == "zero":
            return f"{what} is {above} {self._null_value}"
        if question.kind == "baseline":
            return f"{what} is {higher} than in the baseline"
        if question.kind == "interaction":
            others = " and ".join(term[1:])
            return f"the effect of {term[0]} on {what} depends on {others}"
        if question.kind == "slope":
            return f"{what} {rises} with {term[0]}"
        if len(question.conditions) > 2:
            return f"{what} differs between {self._conditions()}"
        first, second = question.conditions
        return f"{what} is {higher} in {first!r} than in {second!r}"

    def _is_higher(self, cluster: Cluster) -> bool:
        """Say whether the quantity is higher in the first condition, or than its chance."""
        question = self.question
        is_reversed = bool(question.quantity.inverse) != (question.chance_list == 0)
        return (cluster.sign > 0) != is_reversed

    def _effect(self, cluster: Cluster) -> str:
        """Give the direction of the tested values themselves, for the table."""
        question = self.question
        relation = ">" if cluster.sign > 0 else "<"
        if not self._has_direction:
            return "interaction" if question.kind == "interaction" else "differs"
        if question.kind == "slope":
            text = f"{'rises' if cluster.sign > 0 else 'falls'} with {question.term[0]}"
        elif question.kind == "conditions":
            text = f" {relation} ".join(map(repr, question.conditions))
        else:
            against = self._null_value if question.kind == "zero" else question.kind
            text = f"{relation} {against}"
        inverse = question.quantity.inverse
        return f"{inverse}: {text}" if inverse else text

    @property
    def _has_direction(self) -> bool:
        return self.test.letter != "F" and self.question.kind != "interaction"

    @property
    def _has_modes(self) -> bool:
        return self.test.imfs is not None or self.question.view is not None

    @property
    def _null_value(self) -> str:
        return "a ratio of 1" if self.question.is_log else "zero"

    def _conditions(self) -> str:
        return and_list([repr(name) for name in self.question.conditions])

    def _context(self) -> str:
        question = self.question
        parts = []
        if question.is_of_subjects:
            parts.append("across subjects")
        if blocks := self.params.get("blocks"):
            parts.append(f"allowing for {blocks}")
        if question.model:
            parts.append(f"in the model {question.model!r}")
        if question.view:
            parts.append(f"in the view {question.view!r}")
        return "".join(f", {part}" for part in parts)

    def _correction(self) -> str:
        """Name the axes that have more than one cell."""
        second = "frequencies" if self.test.imfs is None else "IMFs"
        names = f"{self.question.row}s", second, "times"
        sizes = zip(names, self.test.statistic.shape, strict=True)
        axes = [name for name, size in sizes if size > 1]
        if self.question.view:
            axes.append("views")
        return f", corrected over all {and_list(axes)}" if axes else ""

    def _place(self, cluster: Cluster) -> list[str]:
        test = self.test
        if averaged := self.params.get("averaged_pairs"):
            return [f"The effect is in the mean over {counted(len(averaged), 'pair')}."]
        extent = []
        if len(cluster.rows) > 1:
            extent.append(counted(len(cluster.rows), self.question.row))
        if len(cluster.freqs) > 1:
            if test.imfs is None:
                extent.append(f"{self._band(cluster)} Hz")
            else:
                extent.append(test.name_imfs(cluster.freqs))
        if len(cluster.times) > 1:
            extent.append(f"{self._interval(cluster)} s")
        if not extent:
            return [f"The effect is {self._peak(cluster)}."]
        return [
            f"The effect is strongest {self._peak(cluster)}.",
            f"Its cluster spans {and_list(extent)}, but the p-value does not vouch for "
            "those edges.",
        ]

    def _peak(self, cluster: Cluster) -> str:
        test = self.test
        row, freq, time = cluster.peak
        parts, near = [f"at {test.names[row]}"], []
        if test.imfs is not None:
            parts.append(f"in {test.name_imfs([freq])}")
        elif test.band is not None:
            parts.append(f"in the band from {self._band(cluster)} Hz")
        elif test.has_freqs:
            near.append(f"{test.freqs[freq]:.3g} Hz")
        if test.has_course:
            assert test.times is not None
            near.append(f"{test.times[time]:.2f} s")
        if near:
            parts.append(f"near {' and '.join(near)}")
        return ", ".join(parts)

    def _others(self) -> str:
        n_others = self._n_significant - 1
        listed = []
        for index in range(1, 1 + min(n_others, _MOST_OTHERS)):
            cluster = self._cluster(index)
            where = f"{self._peak(cluster)} ({p_text(cluster.p_value)})"
            listed.append(f"{self._briefly(cluster)} {where}")
        if n_others > _MOST_OTHERS:
            listed.append(f"and {n_others - _MOST_OTHERS} more")
        are = (
            "A second cluster is" if n_others == 1 else f"{n_others} more clusters are"
        )
        return f"{are} significant: {'; '.join(listed)}."

    def _briefly(self, cluster: Cluster) -> str:
        """Give a further cluster's direction in a word."""
        question = self.question
        if not self._has_direction:
            return "one"
        if question.kind == "chance":
            if self.params["method"] != "imcoh":
                return "one"
            return "positive" if cluster.sign > 0 else "negative"
        if question.kind == "slope":
            return "rising" if self._is_higher(cluster) else "falling"
        return "higher" if self._is_higher(cluster) else "lower"

    def _band(self, cluster: Cluster) -> str:
        if self.test.band is not None:
            return _span(self.test.band, ".3g")
        return (
            _span(self.test.freqs[cluster.freqs], ".3g") if self.test.has_freqs else ""
        )

    def _interval(self, cluster: Cluster) -> str:
        if self.test.times is None or not self.test.has_course:
            return ""
        return _span(self.test.times[cluster.times], ".2f")


def _span(values: Any, style: str) -> str:
    ends = dict.fromkeys(format(end, style) for end in (min(values), max(values)))
    return " to ".join(ends)
