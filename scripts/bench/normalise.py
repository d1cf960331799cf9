"""normalise.py METHOD REFERENCE.rgb IMAGE.rgb OUT.rgb: the methods in plain NumPy. Prints seconds.

It is the baseline for the benchmark, and is given Sectile's advantages: single precision, and a fit
on a sample of 256 x 256 pixels.
"""
import sys
import time

import numpy as np

CONES = np.float32([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]])
LAB = np.float32([[1, 1, 1], [1, 1, -2], [1, -1, 0]] / np.sqrt([[3], [6], [2]]))


def density(rgb):
    return -np.log10(np.maximum(rgb, 1).astype(np.float32) / 255)


def tissue(rgb):
    side = round(len(rgb) ** 0.5)
    at = ((np.arange(256) + 0.5) * side / 256).astype(int)
    sample = rgb.reshape(side, side, 3)[at][:, at].reshape(-1, 3)
    return sample[(np.linalg.norm(density(sample), axis=1) >= 0.15) & sample.any(axis=1)]


def to_lab(rgb):
    return np.log10(np.maximum(rgb.astype(np.float32) @ CONES.T, 1)) @ LAB.T


def fit_reinhard(rgb):
    lab = to_lab(tissue(rgb))
    return np.float32([lab.mean(axis=0, dtype=float), lab.std(axis=0, dtype=float)])


def apply_reinhard(rgb, source, target):
    lab = (to_lab(rgb) - source[0]) * (target[1] / source[1]) + target[0]
    return np.exp(lab @ (LAB * np.float32(np.log(10)))) @ np.linalg.inv(CONES).T


def fit_macenko(rgb):
    od = density(tissue(rgb))
    plane = np.linalg.eigh(od.T @ od)[1][:, [2, 1]]
    plane[:, 0] = abs(plane[:, 0])
    along, across = (od @ plane).T
    angles = np.percentile(np.arctan2(across, along), [1, 99])
    stains = np.float32([np.cos(angles), np.sin(angles)]).T @ plane.T
    stains = stains[np.argsort(-stains[:, 0])]
    return stains, np.float32(np.percentile(od @ np.linalg.pinv(stains), 99, axis=0))


def apply_macenko(rgb, source, target):
    amounts = density(rgb) @ np.linalg.pinv(source[0]) * (target[1] / source[1])
    return 255 * np.exp(amounts @ (target[0] * np.float32(-np.log(10))))


method, reference, image, out = sys.argv[1:]
fit, apply = {"reinhard": (fit_reinhard, apply_reinhard), "macenko": (fit_macenko, apply_macenko)}[method]
target = fit(np.fromfile(reference, np.uint8).reshape(-1, 3))
pixels = np.fromfile(image, np.uint8).reshape(-1, 3)
times = []
for _ in range(9):
    started = time.perf_counter()
    result = np.rint(apply(pixels, fit(pixels), target)).clip(0, 255).astype(np.uint8)
    times.append(time.perf_counter() - started)
result.tofile(out)
print(np.median(times))
