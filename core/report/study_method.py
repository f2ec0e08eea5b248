"""Report sections on the method in plain words, on using its results, and on its sources."""

from __future__ import annotations

from collections.abc import Sequence

from .. import __version__
from ..choices import DISTRIBUTIONS
from ..language.messages import joined, msg
from ..study.model import Model
from .page import Block, Bullets, Equations, Section
from .place_cautions import duration_name

_USUAL_CURVE = msg("The relation is the usual curve of recording gauges in other networks.")
# By the setting `relation`.
_CURVES = {
    "frontal": msg(
        "The relation is the curve of wet coasts, where fronts bring the heaviest rain."
    ),
    "thunderstorm": msg("The relation is the curve of places with summer thunderstorms."),
}


def method_section(model: Model, durations_min: Sequence[float]) -> Section:
    """For a report that gives these durations."""
    blocks: list[Block] = [
        msg(
            "The design depth for a duration and a return period of T years is the depth of rain "
            "that is exceeded in that duration with a chance of 1 in T each year. One gauge has "
            "too few years to show a rare storm, and most places have no gauge. So the study "
            "pools the annual maxima of all the gauges, by regional frequency analysis with "
            "L-moments (Hosking and Wallis 1997)."
        ),
        _moments(),
        *_spatial(model),
        *(_inferred(model) if model.inferred_min(durations_min) else []),
        *_regional(model),
        _uncertainty(),
    ]
    return Section(msg("Method"), blocks)


def _moments() -> Section:
    blocks: list[Block] = [
        msg(
            "Three numbers describe the annual maxima of each gauge and duration. Their mean, λ1, "
            "gives the size of a usual storm. The L-CV, τ, says how much they vary from year to "
            "year. The L-skewness, τ3, says how much larger rare storms are than common ones. A "
            "fourth, the L-kurtosis τ4, serves to test the distribution. The three ratios come "
            "from the L-moments λ1 to λ4, which one extreme value disturbs less than it does "
            "ordinary moments."
        ),
        Equations([("τ = λ_2/λ_1,    τ_3 = λ_3/λ_2,    τ_4 = λ_4/λ_2", "")]),
    ]
    return Section(msg("L-moments"), blocks)


def _spatial(model: Model) -> list[Section]:
    if model.spatial is None:
        return []
    covariates, distribution = model.covariates, model.spatial.distribution
    sentences = [
        msg(
            "The logarithm of the mean, the L-CV and the L-skewness are interpolated between the "
            "gauges by kriging. That gives more weight to near gauges and to long records, and "
            "it also gives the uncertainty of each estimate."
        )
    ]
    if model.joint:
        sentences.append(
            msg(
                "All durations are interpolated together, so that a gauge also informs those that "
                "it does not record. The tendency of short records to understate rare storms is "
                "corrected."
            )
        )
    if covariates.log_map is not None:
        sentences.append(
            msg("Mean annual precipitation (MAP) guides the interpolation, with a raster of it.")
            if covariates.rasters.map_raster
            else msg(
                "Mean annual precipitation (MAP) guides the interpolation, and is itself "
                "interpolated from the stations."
            )
        )
    if covariates.elevation_km is not None:
        sentences.append(
            msg("Elevation is used too, and is taken from a raster.")
            if covariates.rasters.dem
            else msg("Elevation is used too, and is interpolated from the stations.")
        )
    blocks: list[Block] = [
        joined(sentences),
        joined(
            [
                msg(
                    "A distribution is then fitted to the three numbers at each place. The one "
                    "used is this: {distribution}.",
                    distribution=DISTRIBUTIONS[distribution],
                ),
                msg(
                    "The depth R for t minutes and T years follows from the equation below, where "
                    "z is the T-year value of that distribution with a mean of 0 and a second "
                    "L-moment of 1."
                ),
            ]
        ),
        Equations([("R(t,T) = λ_1 · [1 + τ · z(τ_3,T)]", "")]),
    ]
    if distribution == "gev":
        blocks += [
            msg(
                "For the GEV this is the same as the next equation, with location ξ, scale α and "
                "shape k. A negative k means a heavy tail."
            ),
            Equations([("R(t,T) = ξ + α/k · (1 − y^k)", "y = −ln(1 − 1/T)")]),
        ]
    if model.method == "spatial":
        blocks.append(
            msg(
                "The maps and tables of this report are by this spatial method. It needs no "
                "regions, so its depths do not jump at their borders."
            )
        )
    return [Section(msg("From the gauges to any place"), blocks)]


def _inferred(model: Model) -> list[Section]:
    if not model.joint:
        return []
    exponent, shortest = model.joint.exponent, duration_name(model.joint.durations_min[0])
    sentences = [
        msg(
            "No gauge records less than {shortest}. Depths of shorter durations are therefore "
            "inferred from a relation, and are not measured. Every table and map marks them.",
            shortest=shortest,
        ),
        _CURVES.get(model.joint.relation, _USUAL_CURVE)
        if exponent is None
        else msg(
            "In that relation, depth grows as duration to the power {exponent:.3g} (Farhadi et "
            "al. 2022).",
            exponent=exponent,
        ),
        msg(
            "The true relation of the area may lie well above or below it, so the band of these "
            "depths is wide."
        ),
    ]
    return [Section(msg("Durations that no gauge records"), [joined(sentences)])]


def _regional(model: Model) -> list[Section]:
    if model.regional is None:
        return []
    blocks: list[Block] = [
        msg(
            "The gauges are also grouped into regions, as by Ghahraman et al. (2010), and each "
            "region is tested with three statistics. The discordancy D finds a gauge whose "
            "L-moment ratios u differ from the mean of its region, which has N gauges; A is the "
            "matrix of the sums of squares and products of those differences."
        ),
        Equations([("D_i = N/3 · (u_i − ū)^T · A^−1 · (u_i − ū)", "")]),
        msg(
            "The heterogeneity H compares V, the spread of L-CV among the gauges, with its mean μ "
            "and standard deviation σ in simulated homogeneous regions."
        ),
        Equations([("H = (V − μ_V)/σ_V", "")]),
        msg(
            "The goodness of fit Z compares the L-kurtosis of a distribution, τ4, with that of the "
            "region, t4. B4 and σ4 are the bias and the standard deviation of t4 in the "
            "simulations."
        ),
        Equations([("Z = (τ_4 − t_4 + B_4)/σ_4", "")]),
        joined(
            [
                msg(
                    "Each region then gets one equation. It gives any depth from the index depth, "
                    "which is that of 60 minutes and 10 years."
                ),
                msg("The equations serve for calculation by hand.")
                if model.method == "spatial"
                else msg("The maps and tables of this report are by these equations."),
            ]
        ),
    ]
    return [Section(msg("Regions and their tests"), blocks)]


def _uncertainty() -> Section:
    text = msg(
        "The best estimate is as likely to be too high as too low. Its 90 % band should hold the "
        "true depth nine times in ten. The expected-probability depth is raised to allow for that "
        "uncertainty, so that its chance of being exceeded in a year is 1 in T. The band does not "
        "cover a wrong choice of distribution, rain that a gauge fails to catch, or a changing "
        "climate."
    )
    return Section(msg("Uncertainty"), [text])


def use_section(model: Model, durations_min: Sequence[float]) -> Section:
    advice = [
        msg(
            "Take the return period from the design code, and the duration from the time of "
            "concentration of the catchment. Intensity is depth divided by duration."
        ),
        msg(
            "For a listed site, use its table. Between the tabulated values, use its formula, "
            "within the range that is stated for it. Elsewhere, use the maps."
        ),
        msg(
            "Over many structures, the best estimate is exceeded more often than its return "
            "period says. Where a rate of failure must be met, use the expected-probability depth. "
            "Where failure would be costly, also check the design at the upper limit of the band."
        ),
        msg(
            "The depths are for a point. The mean depth over a large catchment is smaller, and "
            "needs an areal reduction."
        ),
        msg(
            "The return periods are those of annual maxima, and the climate is that of the "
            "records. No allowance for warming is included."
        ),
    ]
    if model.inferred_min(durations_min):
        advice.append(
            msg(
                "Check the inferred depths against any recording gauge of the area before they are "
                "used for an important structure."
            )
        )
    advice.append(msg("Repeat the study as more years of records become available."))
    return Section(msg("How to use the numbers"), [Bullets(advice)])


def references_section(model: Model) -> Section:
    """The works that `method_section` cites, and the program."""
    works = []
    if model.joint and model.joint.exponent is not None:
        works.append(
            "Farhadi, S., Galoie, M. and Motamedi, A. (2022). Estimation of short-duration "
            "rainfall depth from daily rainfall values using a single-parameter method. "
            "Journal of Water and Soil Science, 26(1), 29–39. In Persian."
        )
    if model.regional:
        works.append(
            "Ghahraman, B., Shamkoian, H. and Davary, K. (2010). Derivation of the regional "
            "rainfall depth-duration-frequency equations using linear moment theories (case "
            "study: Khorasan provinces). In Persian."
        )
    works += [
        "Hosking, J. R. M. and Wallis, J. R. (1997). Regional Frequency Analysis: An Approach "
        "Based on L-Moments. Cambridge University Press, New York.",
        msg(
            "Rain Regions, version {version}. The program with which the study was made; its "
            "manual gives the method in full.",
            version=__version__,
        ),
    ]
    return Section(msg("References"), works)
