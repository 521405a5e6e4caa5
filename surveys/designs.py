"""The designs that a version of a study can field."""

from surveys.design.experiment import Row
from surveys.design.search import balanced_random
from surveys.models import Design, Version


def current(version: Version) -> dict[str, Design | None]:
    """For each segment, the newest finished design that fits this version."""
    finished = version.study.designs.exclude(result=None)
    segments = version.questionnaire.segments.items()
    return {key: finished.filter(segment=key, problem=segment.design_hash).first() for key, segment in segments}


def search_missing_now(version: Version) -> None:
    for key, design in current(version).items():
        if design is None:
            segment = version.questionnaire.segments[key]
            result = {"rows": balanced_random(segment.experiment)}
            Design.objects.create(
                study=version.study, version=version, segment=key, problem=segment.design_hash, result=result
            )


def to_field(version: Version) -> dict[str, list[Row]]:
    search_missing_now(version)
    return {key: design.result["rows"] for key, design in current(version).items() if design and design.result}
