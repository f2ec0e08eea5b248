"""A saved study, run again with other settings or further records."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..core.language.messages import msg
from ..core.settings.declaration import Kind, Setting
from ..core.settings.study import INPUT_ROLES, saved_settings
from ..core.tables.options import ReadOptions
from .support import depth_form, study_form, study_outputs
from .support.base import Group, Help, RainAlgorithm
from .support.form import Form
from .support.reading_options import declare_reading_options

if TYPE_CHECKING:
    from .support.job import Job

_NO_OR_YES = {"no": msg("no"), "yes": msg("yes")}
# What a revision most often changes stands open, and the other settings are folded away.
_OPEN = ("name", "drop", "keep", "distribution")


class StudyAgain(RainAlgorithm):
    identifier = "studyagain"
    title = "Run this study again"
    toolbox_group = Group.START
    guide = Help(
        "Runs a saved study again, with other settings or with further years or gauges, and says "
        "what changed.",
        "Only the study's folder, which keeps its stations, maxima, boundary, rasters and "
        "settings. Whatever you give here takes the place of what is saved. The dialog shows the "
        "saved settings; in a QGIS model or a script, leave empty those that are to stay.",
        "Open changes.html: it has the settings, records and regions that differ, the change in "
        "the depths, and the error before and after. To keep the earlier study, choose another "
        "output folder.",
    )

    def declare(self, form: Form) -> None:
        form.folder("LIKE", "Folder of the study")
        settings = saved_settings()
        for name in _OPEN:
            _declare_unset(form, settings.pop(name))
        form.table("ADD_STATIONS", "Further stations, or new values for some", optional=True)
        form.table("ADD_MAXIMA", "Further annual maxima", optional=True)
        form.table("ADD_SERIES", "Further rain series", optional=True)
        study_form.declare_published(
            form, msg("Published DDF or IDF tables, in place of any saved ones")
        )
        study_form.declare_decisions(form)
        more = form.advanced
        for setting in settings.values():
            _declare_unset(more, setting)
        more.boolean("EMPTY_IS_DEFAULT", "An empty setting takes its default, not the saved value")
        more.table("STATIONS", "Stations, in place of the saved ones", optional=True)
        more.table("MAXIMA", "Annual maxima, in place of the saved ones", optional=True)
        more.table("SERIES", "Rain series, in place of the saved ones", optional=True)
        depth_form.declare_boundary(more)
        study_form.declare_towns(more)
        study_form.declare_terrain(more)
        more.later.choice("WITHOUT", "Saved inputs to leave out", INPUT_ROLES, [])
        study_outputs.declare_loading(form)
        declare_reading_options(form, series=True, positions=True)
        study_outputs.declare(form, self)
        form.made_output("ATLAS", "Atlas of the revised study", "html")
        form.made_output("CHANGES", "Changes from the earlier study", "html")
        form.made_output("GAUGE_PAGES", "Records of the revised study's gauges", "html")

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .support.filled_dialog import filled_dialog

        return filled_dialog(self, parent)

    def run_job(self, job: Job) -> None:
        from ..core.study.again import open_saved
        from ..core.study.inputs import study_inputs

        without = list(job.choices("WITHOUT") if job.is_set("WITHOUT") else ())
        reading = job.settings(ReadOptions).changed()
        saved = open_saved(job.file("LIKE"))
        if job.boolean("EMPTY_IS_DEFAULT"):
            without += saved_settings()
            reading = job.settings(ReadOptions).values()
        saved, folder = saved.without(without), study_outputs.folder_of(job)
        settings, written = saved.settings(job.given(saved_settings()))
        new = study_form.new_inputs(job, *saved.read_options(reading))
        inputs = study_inputs(new, settings, written, saved, job.progress.quiet())
        study_outputs.run_into(job, folder, inputs, settings, written)


def _declare_unset(form: Form, setting: Setting) -> None:
    """Add a setting's parameter in a form that can be left empty, and is so at first."""
    if setting.kind in (Kind.SWITCH, Kind.CHOICE):
        options = _NO_OR_YES if setting.kind is Kind.SWITCH else setting.options
        form.optional_choice(setting.parameter, setting.label, options)
    else:
        # Columns are typed, since the saved stations are no layer to choose them from.
        kind = Kind.TEXT if setting.kind in (Kind.COLUMN, Kind.COLUMNS) else setting.kind
        form.setting(setting.but(kind=kind, default=None, advanced=False))
