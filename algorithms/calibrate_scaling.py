"""Scaling exponents from recording gauges."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.gauges import ScalingSettings
from .support import compat, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class CalibrateScaling(RainAlgorithm):
    identifier = "calibratescaling"
    title = "Calibrate scaling"
    toolbox_group = Group.DAILY
    guide = Help(
        purpose="Finds, for each recording gauge and region, the exponent n in "
        "P(t) = P24·(t / 24 h)^n: by least squares on design depths (modified IMD), and from the "
        "scaling of moments (simple scaling).",
        needs="Annual maxima for 24 hours and for shorter durations, at least 10 years of them. "
        "With stations, the exponents become points that can be interpolated.",
        reading="Give imd_exponent to the modified IMD relation of 'Sub-daily from daily', and "
        "depth_exponent to simple scaling. 'Multifractal' means that rare and common storms scale "
        "differently.\n\nRD is the relative difference from the gauge's own depths. If it is large "
        "at the durations that you need, calibrate on those durations alone.",
    )

    def declare(self, form: Form) -> None:
        form.table("MAXIMA", "Annual maxima of recording gauges")
        form.table("STATIONS", "Stations", optional=True)
        form.settings(ScalingSettings)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Scaling exponents", compat.POINTS)
        form.table_output("REGIONS", "Exponents by region", optional=True)
        form.table_output("DIFFERENCES", "Relative differences by duration", optional=True)
        form.report_output()
        form.number_output("DEPTH_EXPONENT", "Simple-scaling exponent of all gauges")
        form.number_output("IMD_EXPONENT", "Modified IMD exponent of all gauges")

    def run_job(self, job: Job) -> None:
        from ..core.daily.scaling import calibrate_scaling
        from ..core.report.daily_gauges import scaling_page

        scaling = calibrate_scaling(
            job.maxima(),
            job.stations_if_set(),
            **job.settings(ScalingSettings).values(),
            progress=job.progress.part(0, 0.7, "Calibrating"),
        )
        job.take(scaling)
        points = scaling.gauges
        if "lon" not in points:
            job.tell(["No stations were given, so the exponents have no positions."])
            points = points.assign(lon=float("nan"), lat=float("nan"))
        job.out.table("OUTPUT", points, styles.by_value("depth_exponent"))
        job.out.table("REGIONS", scaling.regions)
        job.out.table("DIFFERENCES", scaling.durations)
        job.out.value("DEPTH_EXPONENT", float(scaling.regions.depth_exponent[0]))
        job.out.value("IMD_EXPONENT", float(scaling.regions.imd_exponent[0]))
        job.out.report(lambda: scaling_page(scaling, job.notes))
