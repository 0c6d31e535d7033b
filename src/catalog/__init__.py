"""A database-centred earthquake catalogue.

The names in `__all__` are the public interface; docs/python.md describes them. Each is loaded on first use, so that
the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from catalog.release import VERSION

if TYPE_CHECKING:
    from catalog.errors import CatalogError
    from catalog.formats.hints import Hints
    from catalog.science.correlation.settings import CorrelationSettings as CorrelateSettings
    from catalog.science.detection.settings import Settings as DetectSettings
    from catalog.science.inversion.settings import InvertSettings
    from catalog.science.location.settings import Settings as LocateSettings
    from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings
    from catalog.science.multiplets.settings import FamilySettings as FamiliesSettings
    from catalog.science.relocation.settings import Settings as RelocateSettings
    from catalog.science.statistics.settings import GrSettings, StatsSettings
    from catalog.store.selection import Selection
    from catalog.workflows.correlate.job import correlate
    from catalog.workflows.correlate.pair import correlate_pair
    from catalog.workflows.db import check_database, copy_database, upgrade
    from catalog.workflows.demo.job import demo
    from catalog.workflows.detect.job import detect
    from catalog.workflows.diff import diff
    from catalog.workflows.export.job import export
    from catalog.workflows.families.job import families
    from catalog.workflows.fetch.job import fetch
    from catalog.workflows.geometry.job import geometry
    from catalog.workflows.gr.job import gr
    from catalog.workflows.ingest.job import ingest
    from catalog.workflows.ingest.settings import Merge
    from catalog.workflows.invert.job import invert
    from catalog.workflows.locate.job import locate
    from catalog.workflows.magnitude.calibrate import magnitude_calibrate
    from catalog.workflows.magnitude.compare import magnitude_compare
    from catalog.workflows.magnitude.job import magnitude_md, magnitude_ml
    from catalog.workflows.master_event.job import master_event
    from catalog.workflows.mechanism.job import mechanism
    from catalog.workflows.obspy_objects import obspy_catalog, obspy_inventory
    from catalog.workflows.provenance import provenance
    from catalog.workflows.relocate.job import relocate
    from catalog.workflows.report.job import report as write_report
    from catalog.workflows.rerun import rerun
    from catalog.workflows.review.drawing import review_draw, review_sheet
    from catalog.workflows.review.job import repick, review, review_apply
    from catalog.workflows.review.listing import review_list
    from catalog.workflows.sql import sql
    from catalog.workflows.stats.job import stats
    from catalog.workflows.status import status, versions
    from catalog.workflows.supplement.job import supplement
    from catalog.workflows.upkeep import drop, prefer
    from catalog.workflows.wadati.job import wadati
    from catalog.workflows.waveforms.job import check_waveforms, forget_waveforms, move_waveforms
    from catalog.workflows.weights.fitting import fit_weights
    from catalog.workflows.weights.job import define_weights, weighting_schemes
    from catalog.workflows.weights.statistics import pick_statistics

__version__ = VERSION

_HOMES = {
    "CalibrateSettings": "science.magnitude.settings:CalibrateSettings",
    "CatalogError": "errors:CatalogError",
    "CorrelateSettings": "science.correlation.settings:CorrelationSettings",
    "DetectSettings": "science.detection.settings:Settings",
    "FamiliesSettings": "science.multiplets.settings:FamilySettings",
    "GrSettings": "science.statistics.settings:GrSettings",
    "Hints": "formats.hints:Hints",
    "InvertSettings": "science.inversion.settings:InvertSettings",
    "LocateSettings": "science.location.settings:Settings",
    "MdSettings": "science.magnitude.settings:MdSettings",
    "Merge": "workflows.ingest.settings:Merge",
    "MlSettings": "science.magnitude.settings:MlSettings",
    "RelocateSettings": "science.relocation.settings:Settings",
    "Selection": "store.selection:Selection",
    "StatsSettings": "science.statistics.settings:StatsSettings",
    "check_database": "workflows.db:check_database",
    "check_waveforms": "workflows.waveforms.job:check_waveforms",
    "copy_database": "workflows.db:copy_database",
    "correlate": "workflows.correlate.job:correlate",
    "correlate_pair": "workflows.correlate.pair:correlate_pair",
    "define_weights": "workflows.weights.job:define_weights",
    "demo": "workflows.demo.job:demo",
    "detect": "workflows.detect.job:detect",
    "diff": "workflows.diff:diff",
    "drop": "workflows.upkeep:drop",
    "export": "workflows.export.job:export",
    "families": "workflows.families.job:families",
    "fetch": "workflows.fetch.job:fetch",
    "fit_weights": "workflows.weights.fitting:fit_weights",
    "forget_waveforms": "workflows.waveforms.job:forget_waveforms",
    "geometry": "workflows.geometry.job:geometry",
    "gr": "workflows.gr.job:gr",
    "ingest": "workflows.ingest.job:ingest",
    "invert": "workflows.invert.job:invert",
    "locate": "workflows.locate.job:locate",
    "magnitude_calibrate": "workflows.magnitude.calibrate:magnitude_calibrate",
    "magnitude_compare": "workflows.magnitude.compare:magnitude_compare",
    "magnitude_md": "workflows.magnitude.job:magnitude_md",
    "magnitude_ml": "workflows.magnitude.job:magnitude_ml",
    "master_event": "workflows.master_event.job:master_event",
    "mechanism": "workflows.mechanism.job:mechanism",
    "move_waveforms": "workflows.waveforms.job:move_waveforms",
    "obspy_catalog": "workflows.obspy_objects:obspy_catalog",
    "obspy_inventory": "workflows.obspy_objects:obspy_inventory",
    "pick_statistics": "workflows.weights.statistics:pick_statistics",
    "prefer": "workflows.upkeep:prefer",
    "provenance": "workflows.provenance:provenance",
    "relocate": "workflows.relocate.job:relocate",
    "repick": "workflows.review.job:repick",
    "rerun": "workflows.rerun:rerun",
    "review": "workflows.review.job:review",
    "review_apply": "workflows.review.job:review_apply",
    "review_draw": "workflows.review.drawing:review_draw",
    "review_list": "workflows.review.listing:review_list",
    "review_sheet": "workflows.review.drawing:review_sheet",
    "sql": "workflows.sql:sql",
    "stats": "workflows.stats.job:stats",
    "status": "workflows.status:status",
    "supplement": "workflows.supplement.job:supplement",
    "upgrade": "workflows.db:upgrade",
    "versions": "workflows.status:versions",
    "wadati": "workflows.wadati.job:wadati",
    "weighting_schemes": "workflows.weights.job:weighting_schemes",
    "write_report": "workflows.report.job:report",
}
__all__ = [
    "CalibrateSettings",
    "CatalogError",
    "CorrelateSettings",
    "DetectSettings",
    "FamiliesSettings",
    "GrSettings",
    "Hints",
    "InvertSettings",
    "LocateSettings",
    "MdSettings",
    "Merge",
    "MlSettings",
    "RelocateSettings",
    "Selection",
    "StatsSettings",
    "check_database",
    "check_waveforms",
    "copy_database",
    "correlate",
    "correlate_pair",
    "define_weights",
    "demo",
    "detect",
    "diff",
    "drop",
    "export",
    "families",
    "fetch",
    "fit_weights",
    "forget_waveforms",
    "geometry",
    "gr",
    "ingest",
    "invert",
    "locate",
    "magnitude_calibrate",
    "magnitude_compare",
    "magnitude_md",
    "magnitude_ml",
    "master_event",
    "mechanism",
    "move_waveforms",
    "obspy_catalog",
    "obspy_inventory",
    "pick_statistics",
    "prefer",
    "provenance",
    "relocate",
    "repick",
    "rerun",
    "review",
    "review_apply",
    "review_draw",
    "review_list",
    "review_sheet",
    "sql",
    "stats",
    "status",
    "supplement",
    "upgrade",
    "versions",
    "wadati",
    "weighting_schemes",
    "write_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'catalog' has no attribute {name!r}")
        module, attribute = _HOMES[name].split(":")
        return getattr(import_module(f"catalog.{module}"), attribute)

    def __dir__() -> list[str]:
        return __all__
