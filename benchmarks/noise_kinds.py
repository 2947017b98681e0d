"""The kinds of noise and the designs of coverage.py, and the best that any fit could do on them."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from harness import Json
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


def peak(center: float, width: float, height: float) -> Json:
    return {"center": center, "width": width, "height": height}


DEVICE = 0.003
FIRST_WAVELENGTH, LAST_WAVELENGTH = 240, 400
PEAKS = {
    "A": [peak(270, 16, 0.9), peak(320, 120, 0.1)],
    "B": [peak(315, 18, 1), peak(320, 120, 0.1)],
    "C": [peak(360, 16, 0.8), peak(320, 120, 0.1)],
    "I": [peak(290, 16, 0.9), peak(320, 120, 0.1)],
}

# Each is a set of keys for a block of `simulation.data`. The counts are shares here.
KINDS: dict[str, Json] = {
    "white": {},
    "baseline jumps": {"baseline": {"offset": 0.01, "slope": 0.005}},
    "baseline wanders": {"baseline": {"offset": 0.01, "slope": 0.005, "memory": 0.95}},
    "lamp wanders": {"gain": {"size": 0.01, "memory": 0.9}},
    "detector with a memory": {"device_memory": 0.7},
    "smoothed by the instrument": {"device_smoothing": 1.5},
    "noisy end of the range": {"noise_peaks": [peak(FIRST_WAVELENGTH, 12, 0.1)]},
    "bubbles": {"bad_spectra": {"count": 0.025, "size": 0.2}},
    "spikes": {"spikes": {"count": 0.002, "size": 0.5}},
    "temperature wanders": {"pace": {"size": 0.03, "memory": 0.9}},
}
MIXTURES = {
    "baseline, end and bubbles": ["baseline wanders", "noisy end of the range", "bubbles"],
    "lamp, smoothing and spikes": ["lamp wanders", "smoothed by the instrument", "spikes"],
    "all at once": [name for name in KINDS if name != "baseline jumps"],
}
for title, names in MIXTURES.items():
    KINDS[title] = {key: value for name in names for key, value in KINDS[name].items()}


def step(equation: str, constant: str | float) -> Json:
    return {"equation": equation, "k": constant}


@dataclass
class Design:
    times: int
    wavelengths: int
    logarithmic: bool = False
    second_order: bool = False

    def truth(self) -> dict[str, float]:
        return {"k1": 2.8 if self.second_order else 1.4, "k2": 0.3}

    def model(self, hidden_step: bool = False) -> Json:
        """With `hidden_step`, A reaches B through an intermediate that lives a third as long."""
        first = "2 A" if self.second_order else "A"
        species: Json = {"A": 1, "B": 0, "C": 0}
        reactions = [step(f"{first} -> B", "k1"), step("B -> C", "k2")]
        if hidden_step:
            species["I"] = 0
            reactions[:1] = [step(f"{first} -> I", "k1"), step("I -> B", 4.2)]
        return {"species": species, "reactions": reactions}

    def sample_times(self) -> Array:
        if self.logarithmic:
            return np.geomspace(0.02, 10, self.times)
        return np.linspace(0, 10, self.times)

    def block(self, kind: str, hidden_step: bool = False) -> Json:
        noise = dict(KINDS[kind])
        for key, places in [("bad_spectra", self.times), ("spikes", self.times * self.wavelengths)]:
            if key in noise:
                noise[key] = noise[key] | {"count": max(1, round(noise[key]["count"] * places))}
        return noise | {
            "type": "spectra",
            "times": self.sample_times().tolist(),
            "wavelengths": {
                "from": FIRST_WAVELENGTH,
                "to": LAST_WAVELENGTH,
                "count": self.wavelengths,
            },
            "peaks": {name: PEAKS[name] for name in self.model(hidden_step)["species"]},
            "device_noise": DEVICE,
        }

    def rates(self, amounts: Array, k1: float, k2: float) -> Array:
        first = k1 * amounts[0] ** (2 if self.second_order else 1)
        used = 2 * first if self.second_order else first
        return np.array([-used, first - k2 * amounts[1], k2 * amounts[1]])

    def profiles(self, k1: float, k2: float) -> Array:
        """Times x species, by the classical Runge-Kutta method."""
        amounts, clock, rows = np.array([1.0, 0, 0]), 0.0, []
        for time in self.sample_times():
            count = 1 + int((time - clock) / 0.02)
            size = (time - clock) / count
            for _ in range(count):
                a = self.rates(amounts, k1, k2)
                b = self.rates(amounts + size / 2 * a, k1, k2)
                c = self.rates(amounts + size / 2 * b, k1, k2)
                d = self.rates(amounts + size * c, k1, k2)
                amounts = amounts + size / 6 * (a + 2 * b + 2 * c + d)
            clock = time
            rows.append(amounts)
        return np.array(rows)


DESIGNS = {
    "120x60": Design(120, 60),
    "50x30": Design(50, 30),
    "logarithmic": Design(120, 60, logarithmic=True),
    "second_order": Design(120, 60, second_order=True),
}


def sum_of_peaks(peaks: list[Json], wavelengths: Array) -> Array:
    total = np.zeros_like(wavelengths)
    for p in peaks:
        total += p["height"] * np.exp(-(((wavelengths - p["center"]) / p["width"]) ** 2) / 2)
    return total


def memory(count: int, correlation: float) -> Array:
    places = np.arange(count)
    return np.power(float(correlation), np.abs(places[:, None] - places))


def wavelength_covariance(noise: Json, wavelengths: Array) -> Array:
    places = np.arange(len(wavelengths))
    correlation = np.eye(len(places))
    if width := noise.get("device_smoothing"):
        smooth = np.exp(-((places[:, None] - places) ** 2) / (4 * width**2))
        correlation = smooth + 1e-6 * correlation
    deviations = np.hypot(DEVICE, sum_of_peaks(noise.get("noise_peaks", []), wavelengths))
    covariance: Array = correlation * np.outer(deviations, deviations)
    return covariance


def least_errors(design: Design, kind: str) -> dict[str, float]:
    """Those of generalised least squares at the true noise, which knows the outliers.

    After whitening, all that bears on the constants lies in the span of the three spectra and the
    two shapes of the baseline, so five coordinates stand for the wavelengths.
    """
    noise, truth, times = KINDS[kind], design.truth(), design.sample_times()
    wavelengths = np.linspace(FIRST_WAVELENGTH, LAST_WAVELENGTH, design.wavelengths)
    shapes = [sum_of_peaks(PEAKS[name], wavelengths) for name in "ABC"]
    shapes += [np.ones_like(wavelengths), np.linspace(-1, 1, design.wavelengths)]
    root = np.linalg.cholesky(wavelength_covariance(noise, wavelengths))
    coordinates = np.linalg.qr(np.linalg.solve(root, np.array(shapes).T))[1].T
    spectra, offset, slope = coordinates[:3], coordinates[3], coordinates[4]
    profiles = design.profiles(**truth)
    count = len(times)

    def through(pattern: Array, process: Array) -> Array:
        """The covariance of a scalar process times a pattern of times x coordinates."""
        rows = np.repeat(np.arange(count), 5)
        spread: Array = np.outer(pattern, pattern) * process[np.ix_(rows, rows)]
        return spread

    covariance = np.kron(memory(count, noise.get("device_memory", 0)), np.eye(5))
    if line := noise.get("baseline"):
        for shape in (line["offset"] * offset, line["slope"] * slope):
            covariance += through(np.tile(shape, (count, 1)), memory(count, line.get("memory", 0)))
    if gain := noise.get("gain"):
        covariance += through(gain["size"] * profiles @ spectra, memory(count, gain["memory"]))
    if pace := noise.get("pace"):
        integral = np.tril(np.tile(np.diff(times, prepend=0), (count, 1)))
        change = design.rates(profiles.T, **truth).T @ spectra
        lag = integral @ memory(count, pace["memory"]) @ integral.T
        covariance += through(pace["size"] * change, lag)

    effects = [
        ((design.profiles(**truth | {name: value * (1 + 1e-6)}) - profiles) @ spectra).ravel()
        / (value * 1e-6)
        for name, value in truth.items()
    ]
    jacobian = np.column_stack([*effects, np.kron(profiles, np.eye(5))])
    variances = np.diag(np.linalg.inv(jacobian.T @ np.linalg.solve(covariance, jacobian)))
    return {name: float(np.sqrt(variances[index])) for index, name in enumerate(truth)}
