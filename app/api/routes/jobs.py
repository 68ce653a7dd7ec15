"""Submitting, watching, stopping and deleting jobs."""

from typing import Annotated, Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.access import Caller, OwnedJob
from app.api.backend import Backend, Service
from app.api.encoding import job_json
from app.api.inputs import REQUEST_BODY, Body, Cursor, Limit, parameter, v1_router
from app.api.pages import job_page
from app.api.problems import problems
from app.api.streaming import JSON, expect_export, respond
from app.api.waiting import while_connected
from app.models import responses
from app.planning import answers
from worker import lifecycle
from worker.store.jobs import Description, Job, Status, describe_job

router = v1_router("/enumerations", "Jobs")

_LOCATION = {"Location": {"description": "The job's path.", "schema": {"type": "string"}}}
_SUBMITTED: dict[int | str, dict[str, Any]] = {
    202: {"description": "A new job.", "headers": _LOCATION},
    200: {"description": "The existing job.", "headers": _LOCATION, "model": responses.Job},
    **problems(413, 429, 507),
}
Reuse = Annotated[bool, parameter("False makes a new job even if one is the same.", True)]
Wait = Annotated[
    float, parameter("Answer when the job ends, or after so many seconds.", 0, ge=0, le=3600)
]


@router.post(
    "",
    status_code=202,
    response_model=responses.Job,
    responses=_SUBMITTED,
    openapi_extra=REQUEST_BODY,
)
async def submit_job(
    request: Request, body: Body, caller: Caller, service: Service, reuse: Reuse = True
) -> Response:
    """Start an enumeration, unless you have the same one queued, running or succeeded.

    Requests are the same if they differ only in `name`, `timeout_seconds` and spelt-out defaults.
    So it is safe to send one again when its answer was lost.
    """
    work = service.planners.run(caller.owner, answers.plan_job, body, caller.owner, reuse)
    planned = await while_connected(request, work)
    if isinstance(planned, Job):
        return await run_in_threadpool(_answer, service, planned)
    job, new = await run_in_threadpool(
        lifecycle.submit, service.settings, service.database, service.broker, *planned
    )
    if new:
        expect_export(planned[1].to_store)
        return _response(job, planned[1].description, 202)
    return await run_in_threadpool(_answer, service, job)


@router.get("", response_model=responses.JobPage)
def list_jobs(
    caller: Caller,
    service: Service,
    status: Annotated[Status | None, parameter("Only jobs in this state.", "running")] = None,
    limit: Limit = 100,
    cursor: Cursor = None,
) -> Response:
    """List your jobs, newest first. An admin sees everyone's."""
    owner = None if caller.admin else caller.owner
    return respond(job_page(service.database, owner, status, limit, cursor))


@router.get("/{job_id}", response_model=responses.Job, responses=problems(404))
async def read_job(request: Request, job: OwnedJob, service: Service, wait: Wait = 0) -> Response:
    """Read a job, or wait for it to end."""
    job = await while_connected(request, service.endings.wait(job, wait))
    return await run_in_threadpool(_answer, service, job)


@router.post("/{job_id}/cancel", response_model=responses.Job, responses=problems(404))
def cancel_job(job: OwnedJob, service: Service) -> Response:
    """Stop a job and keep what it has stored. One that has ended stays as it is."""
    return _answer(service, lifecycle.cancel(service.database, service.broker, job))


@router.delete("/{job_id}", status_code=204, responses=problems(404))
def delete_job(job: OwnedJob, service: Service) -> None:
    """Stop a job, and remove it with its structures."""
    lifecycle.delete(service.database, service.broker, job)


def _answer(service: Backend, job: Job) -> Response:
    return _response(job, describe_job(service.database, job), 200)


def _response(job: Job, description: Description, status: int) -> Response:
    headers = {"Location": f"{router.prefix}/{job.id}"}
    return Response(job_json(job, description), status, headers, JSON)
