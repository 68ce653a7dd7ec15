"""The commands that start from a file: `count`, `run`, `order` and `sqs`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

import superenum
from app.cli import report
from app.cli.download import Download, unfinished
from app.cli.exits import Interrupted, Status, bad_flag, command, print_json, say_fault
from app.cli.flags import Edits, File, Json, Name, Output, Server, Timeout
from app.cli.groups import with_groups
from app.cli.request import Question
from app.cli.terminal import explain_delay, say, show
from superenum import _goals

Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Search processes, without --url (one for each core).", metavar="N"),
]
Count = Annotated[int, typer.Option(min=1, help="How many structures to keep.", metavar="N")]


@dataclass(frozen=True)
class Running:
    name: Name = None
    timeout: Timeout = None
    workers: Workers = None
    as_json: Json = False


@with_groups
def count(file: File, edits: Edits, server: Server, as_json: Json = False) -> None:
    """Show how a file is understood, and count its distinct structures exactly."""
    with command(as_json):
        question = Question(file, edits)
        with _service(server) as client:
            request = question.request(client)
            with explain_delay("Counting..."):
                answer = client.count(request).to_dict()
            if as_json:
                print_json(answer)
            else:
                report.show_count(answer, request, [question.origin(request)])


@with_groups
def run(file: File, edits: Edits, output: Output, server: Server, running: Running) -> None:
    """List a file's distinct structures, and write them to a folder."""
    _write(file, edits, output, server, running)


@with_groups
def order(
    file: File, edits: Edits, output: Output, server: Server, running: Running, count: Count = 5
) -> None:
    """Make ordered models of a disordered file. It chooses whatever the flags leave open."""
    _write(file, edits, output, server, running, "order", count)


@with_groups
def sqs(
    file: File, edits: Edits, output: Output, server: Server, running: Running, count: Count = 1
) -> None:
    """Find the special quasirandom structures: those most like a random alloy."""
    _write(file, edits, output, server, running, "sqs", count)


def _write(
    file: Path,
    edits: Edits,
    output: Output,
    server: Server,
    running: Running,
    goal: str | None = None,
    count: int = 0,
) -> None:
    with command(running.as_json):
        if running.workers and server.url:
            raise bad_flag("--workers", "The service at --url has its own. Leave this out.")
        download, most_atoms = Download(output), edits.max_atoms
        if goal and not (edits.min_atoms or edits.cells or edits.sizes or edits.supercell):
            edits = replace(edits, max_atoms=None)  # A limit on the service's own choice.
        question = Question(file, edits, running.name, running.timeout)
        with download.folder.staging() as staging, _service(server, running.workers) as client:
            request, choices = question.request(client, complete=not goal), None
            with explain_delay("Planning..."):
                if goal:
                    request, choices = _goals.plan_goal(
                        client._connection, goal, request, count, most_atoms, question.options
                    )
                job = client._submit(request, choices=choices)
            with _stopped_with_the_command(job, shared=bool(server.url)):
                client._warn_of(job)
                if not running.as_json:
                    _introduce(job, question.origin(request))
                _check(download, job)
                _announce(job, request, shared=bool(server.url))
                job.wait(check=False)
            if job.status != "succeeded" and not output.partial:
                raise unfinished(job, "Nothing was written: --partial writes what is stored.")
            record = download.save(job, staging)
            if running.as_json:
                print_json(record)
            else:
                scored = job.status == "succeeded" and job.request.get("select")
                for line in _goals.outcome(job) if scored else ():
                    show(line)
                download.show_files(record)
        if job.status != "succeeded":
            say_fault("Error", unfinished(job))
            raise typer.Exit(Status.UNFINISHED)


def _service(server: Server, workers: int | None = None) -> superenum.Client:
    if server.url:
        return superenum.Client(server.url, server.key)
    return superenum.Client.local(workers)


def _introduce(job: superenum.Job, origin: tuple[str, str]) -> None:
    if job.choices is None:
        report.show_count(job.to_dict(), job.request, [origin])
    else:
        for line in _goals.choices(job):
            show(line)
    show()


def _check(download: Download, job: superenum.Job) -> None:
    """A job that was only just made goes again if its structures cannot be written."""
    try:
        download.check(job)
        select = job.request.get("select")
        if select and "count" in select:
            download.check_amount(min(select["count"], report.most_of(job.to_dict())))
        elif not select and job.total:
            download.check_amount(job.total)
    except superenum.Error:
        if job._new:
            with suppress(superenum.Error):
                job.delete()
        raise


def _announce(job: superenum.Job, asked: superenum.Request, shared: bool) -> None:
    if shared:
        say(f"Started job {job.id}." if job._new else f"The service has this as job {job.id}.")
    seed = job.request.get("select", {}).get("seed")
    if seed is not None and asked["select"].get("seed") is None:
        again = "draw this sample" if asked["select"]["method"] == "random" else "get this list"
        say(f"To {again} again, add --seed {seed}.")


@contextmanager
def _stopped_with_the_command(job: superenum.Job, shared: bool) -> Iterator[None]:
    try:
        with job._cancelled_if_interrupted():
            yield
    except Interrupted:
        if shared and job._active:
            say(f"Job {job.id} goes on. `superenum jobs cancel` stops it.")
        elif shared:
            say(f"Job {job.id} is {job.status}.")
        raise
