"""A whole job as one file."""

from typing import Annotated, Any

from fastapi import Response

from app.api.files import EXPORT_HEADERS, ExportFormat, JobFiles
from app.api.formats import EXPORTS
from app.api.inputs import MOST_INDEX, Details, Where, parameter, v1_router
from app.api.problems import problems

router = v1_router("/enumerations/{job_id}", "Results")
router.responses.update(problems(404, 500))

Format = Annotated[ExportFormat, parameter("The kind of file.", "extxyz")]
Offset = Annotated[int, parameter("Skip so many matches.", 0, ge=0, le=MOST_INDEX)]

_FILE: dict[str, Any] = {
    "description": "The structures, in the order of `index`.",
    "content": {export.media_type: {} for export in EXPORTS.values()},
    "headers": {
        name: {"description": meaning, "schema": {"type": "string"}}
        for name, meaning in EXPORT_HEADERS.items()
    },
}


@router.get("/export", response_class=Response, responses={200: _FILE})
def export_structures(
    files: JobFiles, where: Where, detail: Details, format: Format = "ndjson", offset: Offset = 0
) -> Response:
    """Stream all that the job has stored. `geometry` and `location` apply only to ndjson.

    The export of a job that has not succeeded is marked as partial, in the headers and in the file.
    One that fails on the way breaks the connection.
    """
    return files.export(where, offset, format, detail)
