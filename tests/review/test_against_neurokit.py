"""Every figure of variability beside NeuroKit2's, on the same intervals."""

import numpy as np
import pytest

from ppgmonitor.review.correction import find_artefacts
from ppgmonitor.review.variability import variability_of
from tests.rigs.intervals import intervals_ms

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def nk():
    return pytest.importorskip("neurokit2")


@pytest.fixture(scope="module")
def prv():
    series_ms = intervals_ms(1500)
    return variability_of(np.cumsum(series_ms) / 1000, series_ms, series_ms.sum() / 1000)


def test_time_domain_and_non_linear_figures(nk, prv):
    rri = prv.intervals_ms
    theirs = nk.hrv_time({"RRI": rri, "RRI_Time": prv.times_s}).iloc[0]
    ours = prv.mean_interval_ms, prv.sdnn_ms, prv.rmssd_ms, prv.triangular_index
    assert ours == pytest.approx([theirs[f"HRV_{n}"] for n in ("MeanNN", "SDNN", "RMSSD", "HTI")])
    assert prv.pnn50_pct == pytest.approx(theirs["HRV_pNN50"], rel=1e-3)  # of n, not n − 1
    poincare = pytest.importorskip("neurokit2.hrv.hrv_nonlinear")._hrv_nonlinear_poincare
    theirs = poincare(rri, rri_time=prv.times_s, out={})
    assert (prv.sd1_ms, prv.sd2_ms) == pytest.approx((theirs["SD1"], theirs["SD2"]))
    entropy = nk.entropy_sample(rri, dimension=2, tolerance=0.2 * rri.std(ddof=1))[0]
    assert prv.sample_entropy == pytest.approx(entropy, rel=0.005)
    assert prv.dfa_alpha1 == pytest.approx(
        nk.fractal_dfa(rri, scale=np.arange(4, 12))[0], rel=0.005
    )


@pytest.mark.parametrize("method", ["spectrum", "lomb"])
def test_band_powers(nk, prv, method):
    """NeuroKit2's Lomb-Scargle has another scale, so its Welch spectrum judges both of ours."""
    series = {"RRI": prv.intervals_ms, "RRI_Time": prv.times_s}
    theirs = nk.hrv_frequency(series, normalize=False, interpolation_rate=4).iloc[0]
    ours, slow = getattr(prv, method), getattr(prv, f"slow_{method}")
    vlf, lf, hf = (theirs[f"HRV_{band}"] for band in ("VLF", "LF", "HF"))
    assert (slow.vlf_ms2, ours.lf_ms2, ours.hf_ms2) == pytest.approx((vlf, lf, hf), rel=0.1)
    # Resampling weakens HF a little, and Lomb-Scargle does not resample.
    assert ours.lf_nu == pytest.approx(100 * lf / (lf + hf), abs=3 if method == "lomb" else 2)
    assert ours.hf_nu == pytest.approx(100 * hf / (lf + hf), abs=3 if method == "lomb" else 2)


def test_the_same_artefacts_are_found(nk):
    peaks_ms = np.cumsum(intervals_ms(600)).round().astype(int)
    peaks_ms[400] -= 300
    peaks_ms = np.sort([*np.delete(peaks_ms, 100), peaks_ms[250] + 350])
    theirs = nk.signal_fixpeaks(peaks_ms, iterative=False, method="kubios")[0]
    ours = find_artefacts(np.diff(peaks_ms).astype(float))
    assert (np.flatnonzero(ours.missed) + 1).tolist() == list(theirs["missed"]) == [100]
    assert (np.flatnonzero(ours.extra) + 1).tolist() == list(theirs["extra"]) == [250]
    assert ours.misplaced[[399, 400]].all()
    assert {400, 401} & {*theirs["ectopic"], *theirs["longshort"]}
