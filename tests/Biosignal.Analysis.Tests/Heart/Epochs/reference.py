"""Computes the features from their definitions with NumPy and SciPy, for FeatureReferenceTests.

    python3 reference.py > reference.json
"""
import json

import numpy as np
from scipy import interpolate, ndimage, signal, stats


def jitter(i):
    """Irregular from -0.5 to 0.5, and the same in any language."""
    return (i * i * 7919 % 1009) / 1009 - 0.5


def dfa(x, sizes):
    profile = np.cumsum(x - x.mean())
    boxes = [profile[: len(x) // n * n].reshape(-1, n) for n in sizes]
    return np.polyfit(np.log(sizes), [np.log(signal.detrend(b).std()) for b in boxes], 1)[0]


def approximate_entropy(x):
    def phi(m):
        runs = np.lib.stride_tricks.sliding_window_view(x, m)
        return np.log((abs(runs[:, None] - runs).max(axis=2) <= 0.2 * x.std(ddof=1)).mean(axis=1)).mean()

    return phi(2) - phi(3)


def higuchi(x, lags):
    def length(k):
        return np.mean([abs(np.diff(x[m::k])).mean() * (len(x) - 1) / k**2 for m in range(k)])

    return -np.polyfit(np.log(lags), np.log([length(k) for k in lags]), 1)[0]


def flatness(density):
    return stats.entropy(density) / np.log(len(density))


def hrv():
    """The epoch that ends the first hour."""
    i = np.arange(4600)
    rr = 800 + 35 * np.sin(1.3 * i) + 25 * np.sin(0.45 * i) + 30 * np.sin(0.08 * i) + 20 * np.sin(0.005 * i) + 30 * jitter(i)
    t = 0.5 + np.cumsum(rr) / 1000
    own, last = rr[(t >= 3570) & (t < 3600)], (t >= 3300) & (t < 3600)
    steps = np.diff(own)
    sd1, sd2 = steps.std(ddof=1) / 2**0.5, (own[1:] + own[:-1]).std(ddof=1) / 2**0.5
    grid = np.arange(t[last][-1], t[last][0], -0.5)[::-1]
    f, p = signal.periodogram(interpolate.CubicSpline(t[last], rr[last], bc_type="natural")(grid), 2, "hann", 1024)
    bands = {"vlf": (f >= 0.003) & (f < 0.04), "lf": (f >= 0.04) & (f < 0.15), "hf": (f >= 0.15) & (f < 0.4)}
    power, total = {name: p[band].sum() * f[1] for name, band in bands.items()}, p[f < 0.4].sum() * f[1]
    slow_f, slow_p = signal.periodogram([rr[t // 30 == k].mean() for k in range(120)], 1 / 30, "hann", 128)
    return {
        "nnRatio": 1, "avnn": own.mean(), "sdnn": own.std(ddof=1), "rmssd": np.sqrt((steps**2).mean()),
        "nn50": (abs(steps) > 50).sum(), "pnn50": 100 * (abs(steps) > 50).mean(),
        "hrMean": (60000 / own).mean(), "hrSd": (60000 / own).std(ddof=1),
        "nnMedian": np.median(own), "nnIqr": stats.iqr(own), "nnMad": abs(own - own.mean()).mean(),
        "sd1": sd1, "sd2": sd2, "sd1Sd2": sd1 / sd2,
        "totalPower": total, "ulfPower": slow_p[slow_f < 0.003].sum() * slow_f[1], "lfHf": power["lf"] / power["hf"],
        **{f"{name}Power": power[name] for name in bands},
        **{f"{name}Relative": power[name] / total for name in bands},
        **{f"{name}PeakHz": f[band][p[band].argmax()] for name, band in bands.items()},
        **{f"{name}Normalised": power[name] / (power["lf"] + power["hf"]) for name in ("lf", "hf")},
        "spectralEntropy": flatness(p[(f >= 0.003) & (f < 0.4)]), "approximateEntropy": approximate_entropy(rr[last]),
        "dfaAlpha1": dfa(rr[last], [4, 6, 8, 11, 16]), "dfaAlpha2": dfa(rr[last], [16, 24, 32, 48, 64]),
    }


def lead():
    """30 s at 256 Hz: a beat every 200 samples that breathing swells, on a wandering baseline."""
    i = np.arange(7680)
    phase = i % 200 - 100
    qrs = (1 + 0.1 * np.sin(i / 160)) * (np.exp(-((phase / 4) ** 2)) - 0.3 * np.exp(-(((phase - 8) / 3) ** 2)))
    return qrs + 0.3 * np.exp(-(((phase - 70) / 14) ** 2)) + 0.05 * np.sin(i / 230) + 0.4 + 0.01 * jitter(i)


def raw():
    x = lead()[::2]
    n, steps = len(x), np.diff(x)
    f, p = signal.welch(x, 128, "hann", 512, 0)
    f, p = f[f < 40], p[f < 40]
    curve, reach = np.hypot(steps, 1).sum(), np.hypot(x - x[0], np.arange(n)).max()
    mobility = steps.std() / x.std()
    turns = (steps[1:] * steps[:-1] < 0).sum()
    return {
        "rawEnergy": (x**2).sum(), "rawFourthPower": (x**4).sum(), "rawCurveLength": abs(steps).sum(),
        "rawNonlinearEnergy": (x[1:-1] ** 2 - x[2:] * x[:-2]).sum(),
        "rawPeakPsd": p.max(), "rawPeakHz": f[p.argmax()], "rawMeanPsd": p.mean(), "rawMedianPsd": np.median(p),
        "rawSpectralEntropy": flatness(p), "rawKatz": np.log(n - 1) / (np.log(n - 1) + np.log(reach / curve)),
        "rawDfa": dfa(x, [32, 64, 128, 256]), "rawHiguchi": higuchi(x, range(1, 9)),
        "rawHjorthMobility": mobility, "rawHjorthComplexity": np.diff(steps).std() / steps.std() / mobility,
        "rawPetrosian": np.log(n) / (np.log(n) + np.log(n / (n + 0.4 * turns))),
    }


def edr():
    """With both median filters run over every sample, as the paper has them."""
    x = lead()
    level = x - ndimage.median_filter(ndimage.median_filter(x, 51), 153)
    areas = np.array([abs(level[peak - 25 : peak + 26]).sum() * 1000 / 256 for peak in range(300, 7500, 200)])
    return {
        "edrMean": areas.mean(), "edrSd": areas.std(ddof=1), "edrRmssd": np.sqrt((np.diff(areas) ** 2).mean()),
        "edrMedian": np.median(areas), "edrIqr": stats.iqr(areas), "edrMad": abs(areas - areas.mean()).mean(),
    }


print(json.dumps({name: float(f"{value:.9g}") for name, value in {**hrv(), **raw(), **edr()}.items()}, indent=2))
