"""Cluster stations into regions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.settings.study import OF_RECORDS, ClusterSettings, StudySettings
from .support import compat, study_form, styles
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job


class ClusterStations(RainAlgorithm):
    identifier = "clusterstations"
    title = "Cluster stations"
    toolbox_group = Group.REGIONS
    guide = Help(
        "Groups stations into regions by their standardised MAP, longitude and latitude, or by "
        "fields that you choose. No region has under five stations: a smaller group joins the "
        "region nearest to it.",
        "Stations with positions. One without MAP gets it from the raster or from its neighbours, "
        "marked in map_source. With annual maxima too, only stations with a usable record count.",
        "The stations come back with a field 'region', ready for 'Test regions'. A silhouette "
        "near 1 is a station well inside its region; below 0 it is nearer another. The report has "
        "the dendrogram and the cophenetic correlation, which is 1 if the tree keeps all "
        "distances between stations.",
    )

    def declare(self, form: Form) -> None:
        form.table("STATIONS", "Stations")
        form.table("MAXIMA", "Annual maxima", optional=True)
        form.settings(ClusterSettings, "regions")
        form.settings(ClusterSettings)
        study_form.declare_terrain(form.advanced)
        form.settings(StudySettings, *OF_RECORDS)
        declare_reading_options(form, positions=True)
        form.table_output("OUTPUT", "Stations by region", compat.POINTS)
        form.report_output()
        form.number_output("REGIONS_FOUND", "Number of regions")
        form.number_output("SILHOUETTE", "Mean silhouette width")
        form.number_output("COPHENETIC", "Cophenetic correlation")

    def run_job(self, job: Job) -> None:
        from ..core.report.regions import clustering_section
        from ..core.study.zones import cluster_table

        settings, terrain = study_form.study_settings(job), study_form.terrain(job)
        source = study_form.network(job, settings) if job.is_set("MAXIMA") else job.stations()
        result = cluster_table(source, settings.cluster, terrain, job.progress)
        clustering, table = result.clustering, result.stations
        job.take(result)
        job.out.table("OUTPUT", table, styles.regions)
        names = table.loc[table["region"] != "", "name"].tolist()
        job.report(lambda: [clustering_section(clustering, names)])
        job.out.value("REGIONS_FOUND", len(set(clustering.labels)))
        job.out.value("SILHOUETTE", clustering.silhouette)
        job.out.value("COPHENETIC", clustering.cophenetic)
