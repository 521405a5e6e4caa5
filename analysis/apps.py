from importlib import import_module

from django.apps import AppConfig


class AnalysisConfig(AppConfig):
    name = "analysis"

    def ready(self) -> None:
        for module in (
            "fits",
            "forecasts",
            "methods.running",
            "regressions",
            "rehearsals",
            "reports",
            "summaries",
        ):  # they register their jobs and listen for waves that close
            import_module(f"analysis.{module}")
