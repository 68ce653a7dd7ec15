"""The commands for the jobs of a running service."""

from itertools import islice
from typing import Annotated, Literal

import typer

from app.cli import report
from app.cli.download import Download, unfinished
from app.cli.exits import Status, command, print_json
from app.cli.flags import Edits, File, Json, Name, Output, Server, Timeout
from app.cli.groups import with_groups
from app.cli.request import Question
from app.cli.terminal import show
from superenum import Client

cli = typer.Typer(
    help="Manage the jobs of the service at --url, or else at http://127.0.0.1:8000.",
    no_args_is_help=True,
)

JobId = Annotated[str, typer.Argument(help="The job's id.", metavar="ID")]
Wait = Annotated[bool, typer.Option("--wait", help="First wait for the job to end.", metavar="")]


@cli.command()
@with_groups
def submit(
    file: File,
    edits: Edits,
    server: Server,
    name: Name = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Start a job, print its id, and leave it running."""
    with command(as_json), _connect(server) as client:
        job = client.submit(Question(file, edits, name, timeout).request(client))
        if as_json:
            print_json(job.to_dict())
        else:
            show(job.id)


@cli.command("list")
@with_groups
def list_(
    server: Server,
    status: Annotated[
        Literal["queued", "running", "succeeded", "failed", "cancelled"] | None,
        typer.Option(help="Only jobs in this state."),
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most to list.", metavar="N")] = 20,
    as_json: Json = False,
) -> None:
    """List your jobs, newest first."""
    with command(as_json), _connect(server) as client:
        jobs = [job.to_dict() for job in islice(client.jobs(status), limit)]
        if as_json:
            print_json({"items": jobs})
        else:
            report.show_jobs(jobs)


@cli.command("show")
@with_groups
def show_(job_id: JobId, server: Server, wait: Wait = False, as_json: Json = False) -> None:
    """Show a job's state, and how its request was understood."""
    with command(as_json), _connect(server) as client:
        job = client.job(job_id)
        client._warn_of(job)
        if wait:
            job.wait(check=False)
        if as_json:
            print_json(job.to_dict())
        else:
            report.show_job(job.to_dict())
        if wait and job.status != "succeeded":
            raise typer.Exit(Status.UNFINISHED)


@cli.command()
@with_groups
def download(
    job_id: JobId,
    output: Output,
    server: Server,
    size: Annotated[int | None, typer.Option(min=1, help="Only this size.", metavar="N")] = None,
    formula: Annotated[str | None, typer.Option(help="Only this composition, as AuCu3.")] = None,
    wait: Wait = False,
    as_json: Json = False,
) -> None:
    """Write a job's structures to a folder."""
    with command(as_json), _connect(server) as client:
        files, job = Download(output, size, formula), client.job(job_id)
        files.check(job)
        with files.folder.staging() as staging:
            if wait:
                job.wait(check=False)
            if job.status != "succeeded" and not output.partial:
                remedy = "Add --partial for those" + ", or --wait" * job._active
                raise unfinished(job, f"{remedy}.")
            record = files.save(job, staging)
        if as_json:
            print_json(record)
        else:
            files.show_files(record)


@cli.command()
@with_groups
def cancel(job_id: JobId, server: Server, as_json: Json = False) -> None:
    """Stop a job, and keep what it has stored."""
    with command(as_json), _connect(server) as client:
        job = client.job(job_id).cancel().to_dict()
        if as_json:
            print_json(job)
        else:
            stored = report.counted(job["stored"], "structure")
            show(f"Job {job['id']}: {job['status']}, with {stored} stored.")


@cli.command()
@with_groups
def delete(job_id: JobId, server: Server, as_json: Json = False) -> None:
    """Stop a job, and remove it with its structures."""
    with command(as_json), _connect(server) as client:
        client.job(job_id).delete()
        if as_json:
            print_json({"id": job_id, "deleted": True})
        else:
            show(f"Job {job_id}: deleted.")


def _connect(server: Server) -> Client:
    return Client(server.url, server.key)
