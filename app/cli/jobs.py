"""The commands for the jobs of a running service."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli import report
from app.cli.exits import Status, command, print_json
from app.cli.flags import Edits, File, Json, Name, Output, Server, Timeout, with_groups
from app.cli.terminal import show

if TYPE_CHECKING:
    from app.cli.client import Client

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
        from app.cli.request import ask

        asked = ask(file, edits, name, timeout)
        job, _ = client.submit(asked.request)
        report.say_warnings(job)
        if as_json:
            print_json(asked.with_warnings(job))
        else:
            show(job["id"])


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
        jobs = client.jobs(status, limit)
        if as_json:
            print_json({"items": jobs})
        else:
            report.show_jobs(jobs)


@cli.command("show")
@with_groups
def show_(job_id: JobId, server: Server, wait: Wait = False, as_json: Json = False) -> None:
    """Show a job's state, and how its request was understood."""
    with command(as_json), _connect(server) as client:
        from app.cli.progress import follow

        job = follow(client, client.job(job_id)) if wait else client.job(job_id)
        report.say_warnings(job)
        if as_json:
            print_json(job)
        else:
            report.show_job(job)
        if wait and job["status"] != "succeeded":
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
        from app.cli.download import Download, unfinished
        from app.cli.progress import follow

        files, job = Download(output, size, formula), client.job(job_id)
        files.check(job["interpretation"])
        with files.folder.staging() as staging:
            job = follow(client, job) if wait else job
            if job["status"] != "succeeded" and not output.partial:
                remedy = "Add --partial for those" + ", or --wait" * (not job["finished_at"])
                raise unfinished(job, f"{remedy}.")
            record = files.save(client, job, staging)
        if as_json:
            print_json(record)
        else:
            files.show_files(record)


@cli.command()
@with_groups
def cancel(job_id: JobId, server: Server, as_json: Json = False) -> None:
    """Stop a job, and keep what it has stored."""
    with command(as_json), _connect(server) as client:
        job = client.cancel(job_id)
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
        client.delete(job_id)
        if as_json:
            print_json({"id": job_id, "deleted": True})
        else:
            show(f"Job {job_id}: deleted.")


def _connect(server: Server) -> AbstractContextManager["Client"]:
    from app.cli.client import connect

    return connect(server)
