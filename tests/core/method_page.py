"""The spatial method, built from docs/method.md alone, with one dense matrix for each surface.

Nothing of the product is imported. The constants are read from the page, so a wrong number there
gives other depths here. Every record is used, and MAP and elevation must be known everywhere.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special, stats

PAGE = (Path(__file__).parents[2] / "docs" / "method.md").read_text(encoding="utf-8")
UNKNOWN_CLIMATES = ("usual", "imd")
NUMBER = r"(−?\d+(?:,\d{3})*(?:\.\d+)?)"


def as_number(text):
    return float(text.replace("−", "-").replace(",", ""))


@cache
def stated(words):
    """The number or numbers that the page has where `words` has a #."""
    pattern = NUMBER.join(re.escape(part) for part in words.split("#"))
    found = re.search(pattern, " ".join(PAGE.split()))
    assert found, f"The page no longer says: {words}"
    numbers = np.array([as_number(text) for text in found.groups()])
    return numbers if len(numbers) > 1 else numbers[0]


@cache
def row(name):
    """The numbers of the table row that starts with `name`."""
    line = next(line for line in PAGE.splitlines() if line.startswith(f"| {name} |"))
    return np.array([as_number(cell.strip()) for cell in line.split("|")[2:-1]])


# 1. Records


def records_of(maxima):
    def lmoments(depths):
        x, n, below = np.sort(depths), len(depths), np.arange(len(depths))
        b0, b1, b2 = (
            np.mean(x * special.comb(below, r) / special.comb(n - 1, r)) for r in range(3)
        )
        return n, b0, (2 * b1 - b0) / b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)

    groups = maxima.groupby(["station_id", "duration_min"]).depth_mm
    rows = [(*key, *lmoments(depths.to_numpy())) for key, depths in groups]
    records = pd.DataFrame(rows, columns=["gauge", "d", "n", "l", "t", "t3"])
    return records.assign(short=records.n < stated("is *short* if n < #"))


def ladder(recorded):
    standard = stated("those of #, #, #, #, #, #, #, #, #, # and # min")
    return np.union1d(recorded, standard[standard < max(recorded)])


def limited(tau, tau3):
    low, high, low3, high3 = stated("τ is limited to # to # and τ₃ to # to #")
    return np.clip(tau, low, high), np.clip(tau3, low3, high3)


@dataclass
class SamplingErrors:
    """Each has three rows: for ln l, t and t₃."""

    b: np.ndarray
    V: np.ndarray
    s: np.ndarray
    remaining: np.ndarray


def sampling_errors(n, tau, tau3):
    n, tau, tau3 = np.broadcast_arrays(n, tau, tau3)
    mm, ms, ss, mk, sk, kk = (
        np.interp(tau3, row("τ₃"), row(name)) for name in ("Cmm", "Cms", "Css", "Cmk", "Csk", "Ckk")
    )
    a, b, years, power = stated("−κ·(# + #κ)·(n/#)^(#κ²)/n")
    k = np.clip(tau3, *stated("κ is τ₃ limited to # to #"))
    skew_bias = -k * (a + b * k) * (n / years) ** (power * k**2)
    bias = np.array([-(tau**2) * mm / 2, tau**2 * (tau * mm - ms), skew_bias]) / n
    V = np.array([tau**2 * mm, tau**2 * (ss - 2 * tau * ms + tau**2 * mm), kk]) / n
    s = np.array([tau * mk / kk, tau * (sk - tau * mk) / kk, 0 * tau])
    return SamplingErrors(bias, V, s, V - s**2 * kk / n)


def error_correlations(records):
    """Between all records: of ln l, of what remains of t, and of t₃."""
    scale, power = stated("ρ = 1/(1 + (|ln(d₁/d₂)|/#)^#)")
    d, gauge = records.d.to_numpy(), records.gauge.to_numpy()
    rho = (gauge[:, None] == gauge) / (1 + (np.abs(np.log(d[:, None] / d)) / scale) ** power)
    return rho, rho ** stated("the correlations ρ, ρ^# and ρ²"), rho**2


def network_ratios(records):
    plain = np.average(records[["t", "t3"]], axis=0, weights=records.n)
    ratios = limited(*plain)
    for _ in range(3):
        bias = sampling_errors(records.n, *ratios).b[1:]
        ratios = limited(*(plain - np.average(bias, axis=1, weights=records.n)))
    return ratios


# 2. The model


def distances_km(places):
    lon, lat = np.radians(places.lon.to_numpy()), np.radians(places.lat.to_numpy())
    xyz = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return stated("a sphere of radius # km") * np.linalg.norm(xyz[:, None] - xyz, axis=2)


def covariates(places, gauges):
    """z at the places, and what was cut off it."""
    own, known = (
        np.column_stack([np.log(table.map_mm), table.elevation_m / 1000])
        for table in (places, gauges)
    )
    least = stated("a quarter of it, but by at least # in ln MAP and # km")
    margin = np.maximum(np.ptp(known, axis=0) / 4, least)
    held = np.clip(own, known.min(axis=0) - margin, known.max(axis=0) + margin)
    return np.column_stack([np.ones(len(own)), held - known.mean(axis=0)]), own - held


def lam(d):
    middle, width = stated("λ(d) = 1/(1 + (#/d)^(1/#))")
    return 1 / (1 + (middle / d) ** (1 / width))


def smooth(d, a, b):
    step, low, high, reach = stated(
        "within steps of # in v from # to #, and has the correlation exp(−|Δv|/#)"
    )
    starts = np.arange(low, high - step / 2, step)
    v = np.log(d / 1440)[:, None]
    crossed = np.clip(v - starts, 0, step) - np.clip(-starts, 0, step)
    side = starts + step / 2 > 0
    correlation = np.exp(-np.abs(starts[:, None] - starts) / reach) * (side[:, None] == side)
    return a**2 + b**2 * crossed @ correlation @ crossed.T


def ends(d, a, b):
    return a**2 * np.outer(1 - lam(d), 1 - lam(d)) + b**2 * np.outer(lam(d), lam(d))


def w(d):
    return np.interp(np.log(d), np.log(row("d")), row("w (J)"))


def ln_share(d, relation, mean_ln_map):
    name = "`usual`, and the two IMD relations" if relation in UNKNOWN_CLIMATES else f"`{relation}`"
    dry, dry_mm, wet, wet_mm = stated(f"| {name} | # at # mm; # at # mm")
    ln_hour = np.interp(mean_ln_map, np.log([dry_mm, wet_mm]), np.log([dry, wet]))
    below, above = stated("follows d^# below and d^# above")
    beyond = np.log(d / np.clip(d, row("d")[0], row("d")[-1]))
    ln_usual = np.interp(np.log(d), np.log(row("d")), np.log(row("usual (N)")))
    ln_usual += np.where(beyond < 0, below, above) * beyond
    return ln_usual + w(d) * (ln_hour - np.log(stated("w(d)·ln(H/#)")))


@dataclass
class Field:
    shape: np.ndarray
    typical_sd: np.ndarray
    prior_sd: np.ndarray


def field(shape, size):
    parts = stated("the five parts are (#, #, #, #, #) times")
    spread = stated("typical value, with a standard deviation of #")
    return Field(shape, size * parts, np.full(5, spread))


@dataclass
class Prior:
    drift_means: list
    drift_covariances: list
    fields: list
    roughness: float


def prior_of_the_mean(d, relation, mean_ln_map):
    level = stated("| ln(mean): level | # + ln share(d) | Smooth(#, #) |")
    wet = stated("| per ln MAP | # + #λ | Ends(#, #) + Smooth(#, #) |")
    high = stated("| per km | # | Ends(#, #) + Smooth(#, #) |")
    sizes = stated("| 1; (1 − λ)²; 2λ(1 − λ); λ² | #; #; #; # |")
    k = lam(d)
    return Prior(
        [level[0] + ln_share(d, relation, mean_ln_map), wet[0] + wet[1] * k, high[0] + 0 * d],
        [
            smooth(d, *level[1:]),
            ends(d, *wet[2:4]) + smooth(d, *wet[4:]),
            ends(d, *high[1:3]) + smooth(d, *high[3:]),
        ],
        list(map(field, [k**0, (1 - k) ** 2, 2 * k * (1 - k), k**2], sizes)),
        stated("standard deviation is # for ln(mean)"),
    )


def prior_of_the_ratios(d, tau):
    def curve(on_tau, on_tau3):
        return np.concatenate([on_tau + 0 * d, on_tau3 + 0 * d])

    of_tau = [
        (1, *stated("| τ: level | τ̄ | τ̄²·Smooth(#, #) |")),
        stated("| per ln MAP | #τ̄ | τ̄²·Smooth(#, #) |"),
        stated("| per km | # | τ̄²·Smooth(#, #) |"),
    ]
    of_tau3 = [
        stated("| τ₃: level | # | Smooth(#, #) |"),
        stated("| per ln MAP | # | Smooth(#, #) |"),
        (*stated("| per km | # | # |"), 0),
    ]
    shapes = [curve(1, 0), curve((1 - lam(d)) ** 2, 0), curve(lam(d) ** 2, 0), curve(0, 1)]
    sizes = [*tau * stated("λ² | #τ̄; #τ̄; #τ̄ |"), stated("| On τ₃: 1 | # |")]
    tail = field(curve(*stated("The tail: # on τ, and # on τ₃")), 0)
    tail.typical_sd = tau * stated("typical σ are (#, #, #, #, #)·τ̄")
    tail.prior_sd[:2] = stated("two longest ranges the standard deviation of ln σ² is #")
    return Prior(
        [curve(tau * a[0], b[0]) for a, b in zip(of_tau, of_tau3)],
        [
            linalg.block_diag(tau**2 * smooth(d, *a[1:]), smooth(d, *b[1:]))
            for a, b in zip(of_tau, of_tau3)
        ],
        [*map(field, shapes, sizes), tail],
        stated("and # for the ratios"),
    )


class Surface:
    """A prior and its readings. A value is named by its place, and its point of the curve."""

    def __init__(self, prior, network, place, point, readings, errors):
        self.prior, self.network, self.read = prior, network, (place, point)
        self.residuals, self.errors = readings - self.mean(place, point), errors
        self.variances = np.concatenate([field.typical_sd**2 for field in prior.fields])
        self.parts = self.field_parts(prior.fields, self.read, self.read)
        self.fixed = self.drifts(self.read, self.read) + self.rough(self.read, self.read) + errors

    def mean(self, place, point):
        return (self.network.z @ np.array(self.prior.drift_means))[place, point]

    def drifts(self, a, b):
        return sum(
            np.outer(z[a[0]], z[b[0]]) * covariance[np.ix_(a[1], b[1])]
            for z, covariance in zip(self.network.z.T, self.prior.drift_covariances)
        )

    def field_parts(self, fields, a, b):
        """The covariance of each part of each field, for a σ² of 1."""
        h = self.network.h[np.ix_(a[0], b[0])]
        in_space = [np.exp(-h / km) for km in stated("the ranges #, #, # and # km")]
        in_space.append(a[0][:, None] == b[0])
        shapes = [np.outer(field.shape[a[1]], field.shape[b[1]]) for field in fields]
        return np.array([shape * part for shape in shapes for part in in_space])

    def rough(self, a, b):
        return self.prior.roughness**2 * (a[0][:, None] == b[0]) * (a[1][:, None] == b[1])

    def covariance(self, a, b):
        fields = np.tensordot(self.variances, self.field_parts(self.prior.fields, a, b), 1)
        return self.drifts(a, b) + fields + self.rough(a, b)

    def of_readings(self):
        return self.fixed + np.tensordot(self.variances, self.parts, 1)

    def ln_likelihood(self, further=0):
        covariance = self.of_readings() + further
        misfit = self.residuals @ np.linalg.solve(covariance, self.residuals)
        return -(np.linalg.slogdet(covariance)[1] + misfit) / 2

    def fit(self):
        typical = np.log(self.variances)
        spread = np.concatenate([field.prior_sd for field in self.prior.fields])

        def loss(scores):
            self.variances = np.exp(typical + spread * scores)
            inverse = np.linalg.inv(self.of_readings())
            weights = inverse @ self.residuals
            slopes = np.tensordot(self.parts, np.outer(weights, weights) - inverse, 2) / 2
            gradient = scores - slopes * self.variances * spread
            return scores @ scores / 2 - self.ln_likelihood(), gradient

        loss(optimize.minimize(loss, 0 * typical, jac=True, method="BFGS").x)
        return self

    def estimate(self, place, point, drifts_alone=False):
        covariance = self.drifts if drifts_alone else self.covariance
        weights = np.linalg.solve(self.of_readings(), self.residuals)
        return self.mean(place, point) + covariance((place, point), self.read) @ weights

    def drift(self, j):
        """The estimate of β_j."""
        weights = np.linalg.solve(self.of_readings(), self.residuals)
        across = self.prior.drift_covariances[j][:, self.read[1]] * self.network.z[self.read[0], j]
        return self.prior.drift_means[j] + across @ weights

    def kriging_covariance(self, place, point):
        across = self.covariance((place, point), self.read)
        known = across @ np.linalg.solve(self.of_readings(), across.T)
        return self.covariance((place, point), (place, point)) - known


class Network:
    """The places are the gauges, another place at each gauge, and the sites."""

    def __init__(self, gauges, maxima, sites):
        self.records = records_of(maxima)
        self.rungs = ladder(self.records.d)
        self.rung = np.searchsorted(self.rungs, self.records.d)
        self.gauge = pd.Index(gauges.station_id).get_indexer(self.records.gauge)
        self.at_gauge = self.gauge + len(gauges)
        self.sites = 2 * len(gauges) + np.arange(len(sites))
        places = pd.concat([gauges, gauges, sites])
        self.ln_map = np.log(places.map_mm.to_numpy())
        self.mean_ln_map = np.log(gauges.map_mm).mean()
        self.h = distances_km(places)
        self.z, self.cut_off = covariates(places, gauges)

    def ratios(self, surface, place, rung, drifts_alone=False):
        points = rung, rung + len(self.rungs)
        return limited(*(surface.estimate(place, point, drifts_alone) for point in points))


# 3. Fitting


def surface_of_the_mean(network, relation, readings, variances):
    sd = np.sqrt(variances)
    errors = np.outer(sd, sd) * error_correlations(network.records)[0]
    prior = prior_of_the_mean(network.rungs, relation, network.mean_ln_map)
    return Surface(prior, network, network.gauge, network.rung, readings, errors).fit()


def step_1_weights(network, relation):
    records, short = network.records, network.records.short.to_numpy()
    if short.all() or not short.any():
        return np.ones(len(records))
    errors = sampling_errors(records.n, *network_ratios(records))
    readings = np.log(records.l.to_numpy()) - errors.b[0]
    variances = stated("ln l − b, with the variance #·V") * errors.V[0]
    surface = surface_of_the_mean(network, relation, readings, variances)
    size, burst = stated("their typical σ for a size of #"), (1 - lam(network.rungs)) ** 2
    fields = [field(burst**0, size), field(burst, size)]
    typical = np.concatenate([field.typical_sd**2 for field in fields])
    further = np.tensordot(typical, surface.field_parts(fields, surface.read, surface.read), 1)
    B = np.exp(surface.ln_likelihood(further * np.outer(short, short)) - surface.ln_likelihood())
    W = min(1, (stated("W = min(1, (#/(N·B))²)") / (records.gauge[~short].nunique() * B)) ** 2)
    L, M = (np.bincount(network.rung, which)[network.rung] for which in (~short, short))
    least = np.maximum(stated("max(W, max(# − L, 1)/M)") - L, 1) / np.maximum(M, 1)
    return np.where(short, np.minimum(np.maximum(W, least), 1), 1)


def step_2_ratios(network, weights):
    records, rung = network.records, network.rung
    n, sample = records.n.to_numpy(), records[["t", "t3"]].to_numpy().T
    overall = network_ratios(records)
    first = sampling_errors(n, *overall)
    q = first.remaining[1, 0] / first.V[1, 0]
    _, of_t, of_t3 = error_correlations(records)
    between = np.sign(first.s[1, 0]) * np.sqrt(1 - q) * of_t3
    correlation = np.block([[q * of_t + (1 - q) * of_t3, between], [between, of_t3]])
    prior = prior_of_the_ratios(network.rungs, overall[0])
    read = np.tile(network.gauge, 2), np.concatenate([rung, rung + len(network.rungs)])

    def surface(b, V):
        sd = np.sqrt(V).ravel()
        return Surface(prior, network, *read, (sample - b).ravel(), np.outer(sd, sd) * correlation)

    typical = surface(first.b[1:], first.V[1:] / weights)
    at_gauge = network.ratios(typical, network.at_gauge, rung)
    of_drifts = network.ratios(typical, network.at_gauge, rung, drifts_alone=True)
    b, V = sampling_errors(n, *at_gauge).b[1:], sampling_errors(n, *of_drifts).V[1:]
    e = sample[0] - first.b[1] - at_gauge[0]
    wildness = np.maximum(1, e**2 / (stated("max(1, e²/(#·V))") * V[0]))
    return surface(b, V * wildness / weights).fit(), wildness


def step_3_mean(network, relation, weights, ratios):
    records = network.records
    tau, tau3 = network.ratios(ratios, network.at_gauge, network.rung)
    errors = sampling_errors(records.n, tau, tau3)
    c = records.t3.to_numpy() - errors.b[2] - tau3
    readings = np.log(records.l.to_numpy()) - errors.b[0] - errors.s[0] * c
    variances = stated("ln l − b − s·c, with the variance #·V′") * errors.remaining[0] / weights
    return surface_of_the_mean(network, relation, readings, variances), errors


# 4. Depths


def gev_value(tau3, period):
    """The T-year value of the GEV with mean 0 and L-scale 1."""

    def excess(k, wanted):
        return 2 * (1 - 3**-k) / (1 - 2**-k) - 3 - wanted

    k = np.array([optimize.brentq(excess, -0.99, 3, (each,)) for each in tau3])
    gamma = special.gamma(1 + k)
    return (gamma - (-np.log(1 - 1 / period)) ** k) / ((1 - 2**-k) * gamma)


def limit_the_rise(ln_depth, rungs, start):
    slopes, held = stated("limited to rise by # to # times"), ln_depth.copy()
    outward = [(at, at - 1) for at in range(start + 1, len(rungs))]
    outward += [(at, at + 1) for at in reversed(range(start))]
    for at, inner in outward:
        limits = held[inner] + slopes * np.log(rungs[at] / rungs[inner])
        held[at] = np.clip(held[at], *sorted(limits))
    return held


def ln_depths(study, site, period):
    network, count = study.network, len(study.network.rungs)
    place, rung = np.full(count, site), np.arange(count)
    tau, tau3 = network.ratios(study.ratios, place, rung)
    ln_depth = study.mean.estimate(place, rung) + np.log(1 + tau * gev_value(tau3, period))
    _, of_t3 = np.split(np.diag(study.ratios.errors), 2)
    return limit_the_rise(ln_depth, network.rungs, np.bincount(network.rung, 1 / of_t3).argmax())


def with_imd_relation(ln_depth, network):
    first = network.rung.min()
    by_power = ln_depth[first] + np.log(network.rungs / network.rungs[first]) / 3
    return np.concatenate([by_power[:first], ln_depth[first:]])


def between_rungs(minutes, rungs, values):
    offset, power = stated("interpolated in ln(d/(d + #)^#)")
    wanted, known = (np.log(d / (d + offset) ** power) for d in (minutes, rungs))
    return np.interp(wanted, known, values)


# 5. The band


def correlation_of_gauges(maxima):
    """R, from the maxima of one duration."""
    a, b = stated("Φ⁻¹((rank − #)/(n + #))")
    depths = maxima.pivot(index="year", columns="station_id", values="depth_mm")
    scores = stats.norm.ppf((depths.rank() - a) / (depths.count() + b))
    one, other = np.triu_indices(scores.shape[1], 1)
    products = scores[:, one] * scores[:, other]
    if np.isfinite(products).sum() < stated("R is 0 if there are under # such products"):
        return 0
    R = np.nanmean(products) / np.nanmean(scores**2)
    return np.clip(R, *stated("mean square score, limited to # to #"))


def shared_errors(network, maxima, errors, weights):
    """Sₗ, Sₜ and S₃ at each rung."""
    powers, recorded = np.array([1, stated("times R, R^# or R²"), 2]), np.unique(network.records.d)
    shared = []
    for d in recorded:
        here = network.records.d.to_numpy() == d
        usual = 1 / np.average(1 / errors.remaining[:, here], axis=1, weights=weights[here])
        shared.append(usual * correlation_of_gauges(maxima[maxima.duration_min == d]) ** powers)
    return [np.interp(np.log(network.rungs), np.log(recorded), S) for S in np.transpose(shared)]


def unknown_climate(network, site, relation):
    """The standard deviations below and above, at each rung."""
    if relation not in UNKNOWN_CLIMATES:
        return np.zeros((2, len(network.rungs)))
    ln_map, share = network.ln_map[site], np.maximum(w(network.rungs), 0)
    down = stated("Downward it runs from # at # mm to # at # mm")
    up = stated("upward from # at # mm to # at # mm")
    shortest = network.records.groupby("gauge").d.transform("min").to_numpy()
    told = np.minimum(np.maximum(w(shortest), 0)[:, None] / np.maximum(share, 1e-9), 1)
    apart = (network.ln_map[network.gauge] - ln_map) / stated("exp(−(Δ/#)²/2)")
    o = np.min(1 - told * np.exp(-(apart**2) / 2)[:, None], axis=0)
    return [o**2 * share * np.interp(ln_map, np.log(a[1::2]), a[::2]) for a in (down, up)]


def variance_of_ln_depth(study, site, period):
    network, count = study.network, len(study.network.rungs)
    place, rung = np.full(count, site), np.arange(count)
    tau, tau3 = network.ratios(study.ratios, place, rung)
    z = gev_value(tau3, period)
    dz = (gev_value(tau3 + 1e-4, period) - gev_value(tau3 - 1e-4, period)) / 2e-4
    p, p3 = z / (1 + tau * z), tau * dz / (1 + tau * z)
    sl, st, _ = sampling_errors(1, tau, tau3).s

    Kl = np.diag(study.mean.kriging_covariance(place, rung))
    K = study.ratios.kriging_covariance(np.tile(place, 2), np.arange(2 * count))
    Kt, K3, Kt3 = np.diag(K)[:count], np.diag(K)[count:], np.diag(K, count)
    r = (tau / network.ratios(study.ratios, place, rung, drifts_alone=True)[0]) ** 2
    Sl, St, S3 = study.shared
    Vt, V3, C = r * Kt + St + st**2 * S3, r * K3 + S3, r * Kt3 + st * S3
    variance = Kl + Sl + p**2 * Vt + (p3 + sl) ** 2 * V3 + 2 * p * (p3 + sl) * C

    for j, cut_off in enumerate(network.cut_off[site], start=1):
        on_tau, on_tau3 = np.split(study.ratios.drift(j), 2)
        variance += (cut_off * (study.mean.drift(j) + p * on_tau + p3 * on_tau3)) ** 2
    return variance


class Study:
    """Sections 3 to 5, in their order."""

    def __init__(self, gauges, maxima, sites, relation):
        network = Network(gauges, maxima, sites)
        self.network, self.relation = network, relation
        self.weights = step_1_weights(network, relation)
        self.ratios, self.wildness = step_2_ratios(network, self.weights)
        self.mean, errors = step_3_mean(network, relation, self.weights, self.ratios)
        self.shared = shared_errors(network, maxima, errors, self.weights)

    def depth_and_limits(self, site, minutes, period):
        rungs = self.network.rungs
        ln_depth = ln_depths(self, site, period)
        variance = variance_of_ln_depth(self, site, period)
        if self.relation == "imd":
            usual, ln_depth = ln_depth, with_imd_relation(ln_depth, self.network)
            variance += (ln_depth - usual) ** 2
        at_rungs = ln_depth, variance, *unknown_climate(self.network, site, self.relation)
        ln_depth, variance, down, up = (between_rungs(minutes, rungs, each) for each in at_rungs)
        below = stated("depth·exp(#·σ below)") * np.sqrt(variance + down**2)
        above = stated("depth·exp(#·σ above)") * np.sqrt(variance + up**2)
        return np.exp([ln_depth, ln_depth + below, ln_depth + above])

    def table(self, minutes, periods):
        """The depth, the lower limit and the upper one, each by site, duration and period."""
        sites = self.network.sites
        found = [[self.depth_and_limits(site, minutes, T) for T in periods] for site in sites]
        depth, lower, upper = np.transpose(found, (2, 0, 3, 1))
        for axis in (1, 2):
            lower = np.flip(np.minimum.accumulate(np.flip(lower, axis), axis), axis)
            upper = np.maximum.accumulate(upper, axis)
        return np.array([depth, lower, upper])
