"""The commands that start from a file: `count` and `run`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import report
from app.cli.exits import CommandError, Interrupted, bad_flag, command, print_json
from app.cli.flags import Edits, File, Json, Name, Output, Server, Timeout, with_groups
from app.cli.terminal import say, show

if TYPE_CHECKING:
    from app.cli.client import Client

Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Search processes, without --url (one for each core).", metavar="N"),
]


@with_groups
def count(file: File, edits: Edits, server: Server, as_json: Json = False) -> None:
    """Show how a file is understood, and count its distinct structures exactly."""
    with command(as_json):
        from app.cli.request import ask

        asked = ask(file, edits)
        if server.url:
            from app.cli.client import connect

            with connect(server) as client:
                answer = client.count(asked.request)
        else:
            from app.cli.counting import count_here

            answer = count_here(asked.request)
        report.say_warnings(answer)
        if as_json:
            print_json({**asked.with_warnings(answer), "request": asked.request})
        else:
            report.show_count(answer, asked.request, [("File", f"{file}, read as {asked.format}")])


@with_groups
def run(
    file: File,
    edits: Edits,
    output: Output,
    server: Server,
    name: Name = None,
    timeout: Timeout = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """List a file's distinct structures, and write them to a folder."""
    with command(as_json):
        from app.cli.download import Download, unfinished
        from app.cli.request import ask

        if workers and server.url:
            raise bad_flag("--workers", "The service at --url has its own. Leave this out.")
        download = Download(output)
        asked = ask(file, edits, name, timeout)
        with download.folder.staging() as staging, _service(server, workers) as client:
            answer = client.count(asked.request)
            report.say_warnings(answer)
            if not as_json:
                first_row = "File", f"{file}, read as {asked.format}"
                report.show_count(answer, asked.request, [first_row])
                show()
            download.check(answer["interpretation"])
            select = asked.request.get("select") or {"count": answer["total"]}
            download.check_amount(min(int(select["count"]), answer["total"]))

            job = _search(client, asked.request, answer, shared=bool(server.url))
            if job["status"] != "succeeded" and not output.partial:
                raise unfinished(job, "Nothing was written: --partial writes what is stored.")
            record = download.save(client, asked.with_warnings(job), staging)
        if as_json:
            print_json(record)
        else:
            download.show_files(record)
        if job["status"] != "succeeded":
            say(f"Error: {(error := unfinished(job)).wording}")
            raise typer.Exit(error.status)


@contextmanager
def _service(server: Server, workers: int | None) -> Iterator["Client"]:
    from app.cli.client import connect
    from app.service.private import private_service

    if server.url:
        with connect(server) as client:
            yield client
    else:
        with private_service(workers) as own, connect(Server(own.url, own.key)) as client:
            yield client


def _search(
    client: "Client", request: dict[str, Any], counted: dict[str, Any], shared: bool
) -> dict[str, Any]:
    """The job, ended. Ctrl-C cancels it, unless someone had started it before."""
    from app.cli.progress import follow

    job, new = client.submit(request)
    try:
        news = [warning for warning in job["warnings"] if warning not in counted["warnings"]]
        report.say_warnings({"warnings": news})
        if shared:
            say(f"Started job {job['id']}." if new else f"The service has this as job {job['id']}.")
        seed = job["request"].get("select", {}).get("seed")
        if seed is not None and request["select"].get("seed") is None:
            say(f"To draw this sample again, add --seed {seed}.")
        return follow(client, job)
    except Interrupted:
        if shared:
            outcome = f"Job {job['id']} goes on. `superenum jobs cancel` stops it."
            with suppress(CommandError):
                if new:
                    outcome = f"Job {job['id']} is {client.cancel(job['id'])['status']}."
            say(outcome)
        raise
