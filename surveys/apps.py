from importlib import import_module

from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"

    def ready(self) -> None:
        for module in ("designs", "downloads", "simulated", "waves"):  # they register their jobs
            import_module(f"surveys.{module}")
