"""Amends a job with what only its search could tell."""

import json
from dataclasses import replace

from sqlalchemy import Connection, select, update

from core.jobs.protocol import Findings
from worker.store.database import take_turns
from worker.store.jobs import Job
from worker.store.quota import check_room
from worker.store.supercells import pack_blocks, unpack_block
from worker.store.tables import descriptions, jobs, supercell_blocks


def apply_findings(connection: Connection, job: Job, findings: list[Findings], quota: int) -> Job:
    """The job comes back with what it must reserve, which is checked against its owner's quota."""
    of_job = descriptions.c.job == job.serial
    columns = descriptions.c.summary, descriptions.c.request
    text, request = connection.execute(select(*columns).where(of_job)).one()
    summary, reserved = json.loads(text), job.reserved
    for found in findings:
        summary |= found.summary
        summary["warnings"] += [warning.to_json() for warning in found.warnings]
        reserved = reserved if found.to_store is None else found.to_store
        if found.supercells is not None:
            _recount(connection, job, found.supercells)
    if reserved > job.reserved:
        take_turns(connection, f"owner {job.owner}")
        connection.execute(update(jobs).where(jobs.c.serial == job.serial), {"reserved": 0})
        check_room(connection, quota, job.owner, reserved, request)
    text = json.dumps(summary, separators=(",", ":"), allow_nan=False)
    connection.execute(update(descriptions).where(of_job), {"summary": text})
    return replace(job, reserved=reserved)


def _recount(connection: Connection, job: Job, structures: dict[int, int]) -> None:
    blocks, of_job = supercell_blocks.c, supercell_blocks.c.job == job.serial
    for data in connection.scalars(select(blocks.data).where(of_job)).all():
        cells = [replace(c, structures=structures.get(c.id, 0)) for c in unpack_block(data)]
        ((last, packed),) = pack_blocks(cells)
        connection.execute(
            update(supercell_blocks).where(of_job, blocks.last_id == last), {"data": packed}
        )
