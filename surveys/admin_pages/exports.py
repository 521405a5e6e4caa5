"""Downloading a wave's answers."""

from collections.abc import Iterator

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from surveys.admin_pages.framework import Request, study_page, wave_of
from surveys.models import Study


@study_page()
def choices_csv(request: Request, study: Study, number: int) -> StreamingHttpResponse:
    from estimation.tables.writer import csv_bytes
    from surveys.exports.tables import Selection

    wave = wave_of(study, number)
    selection = Selection([wave])

    def chunks() -> Iterator[bytes]:
        yield csv_bytes(selection.long_table([]), first=True)
        for batch in selection.batches():
            yield csv_bytes(selection.long_table(batch), first=False)

    name = f"{study.name}-wave-{number}{'-simulated' * wave.simulated}-choices_long.csv"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(chunks(), content_type="text/csv; charset=utf-8", headers=headers)
