"""The tables and fig. 3 of the critique of coherence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_hht
from tests.support.signals import as_epochs, noise

TIMES = np.arange(500) / 250


def at_10_hz(coefficients, methods):
    """Return squared values for ``a + ib`` of a 10 Hz wave, by epoch and channel."""
    data = (np.conj(coefficients)[..., None] * np.exp(2j * np.pi * 10 * TIMES)).real
    with pytest.warns(RuntimeWarning, match="only 2 epochs"):
        cons = mne_hht.naic_connectivity(
            as_epochs(data), [5, 10, 15], method=methods, rng=0
        )
    return [con.get_data("dense")[1, 0, 1, 50:-50].mean() ** 2 for con in cons]


@pytest.mark.parametrize(("second", "coh"), [(4, 0.5), (2, 0.68), (1, 0.889)])
def test_table_1(second, coh):
    values = at_10_hz(
        [[4, 4j], [second * 1j, second * 1j]], ["coh", "phase_coh", "plv"]
    )
    print(f"\ntable 1, amplitudes 4 and {second}: {np.round(values, 3)}")
    assert_allclose(values, [coh, 0.5, 0.5], atol=0.003)


def test_only_plv_ignores_amplitudes_at_a_fixed_phase():
    values = at_10_hz([[4, 4j], [4, 1j]], ["coh", "phase_coh", "plv"])
    assert_allclose(values, [100 / 136, 100 / 136, 1], atol=0.003)


def test_table_2():
    needed = mne_hht.coherence_trials_needed([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
    assert needed.tolist() == [327, 180, 100, 54, 26, 10, 3]
    assert mne_hht.coherence_trials_needed(0.5, error=0.2) == 25
    assert mne_hht.coherence_trials_needed(1) == 2


def test_the_trials_needed_give_the_promised_error():
    n_trials = mne_hht.coherence_trials_needed(0.5)
    x, other = noise(2, 2000, 2 * n_trials).view(complex)
    y = x + other
    squared = abs(np.vecdot(x, y)) ** 2 / (np.vecdot(x, x) * np.vecdot(y, y)).real
    assert squared.std() / 0.5 == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("value", [0, 1.2, np.nan, "high", [0.5, -1]])
def test_an_impossible_coherence_is_refused(value):
    with pytest.raises(ValueError, match="above 0 and at most 1"):
        mne_hht.coherence_trials_needed(value)


def test_fig_3_coherence_against_the_share_of_noise_is_s_shaped():
    shares = np.array([0, 0.2, 0.4, 0.6, 0.8, 1])
    phases = np.random.default_rng(0).random((300, 2, 1))
    wave = np.exp(2j * np.pi * 10 * TIMES[:250])
    values = []
    for share in shares:
        data = ((1 - share + share * np.exp(2j * np.pi * phases)) * wave).real
        con = mne_hht.naic_connectivity(as_epochs(data), [5, 10, 15], decim=25, rng=0)
        values.append(con.get_data("dense")[1, 0, 1, 2:-2].mean() ** 2)
    print(f"\nfig. 3: {shares}: {np.round(values, 2)}")
    # A fixed vector of length r and a random one of 1 - r.
    assert_allclose(
        values, ((1 - shares) ** 2 / ((1 - shares) ** 2 + shares**2)) ** 2, atol=0.06
    )
    drops = -np.diff(values)
    assert min(drops[1:3]) > 2 * max(drops[0], *drops[3:])
