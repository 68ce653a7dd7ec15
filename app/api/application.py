"""The FastAPI application. `python -m app.api.application` prints its OpenAPI schema."""

import json
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from app.api.access import require_permission_checks
from app.api.inputs import BODIES, operation_id
from app.api.metrics import Observed
from app.api.problems import handle_errors
from app.api.routes import (
    clusters,
    export,
    jobs,
    lattices,
    operations,
    planning,
    site,
    slab,
    structures,
    symmetry,
)
from app.models.responses import Problem

_DESCRIPTION = """\
Lists every symmetrically distinct way to place atoms on a crystal's sites.

Count first with `POST /v1/count`. Then submit the same request to `POST /v1/enumerations`, wait
for the job with `?wait=`, and read its structures in pages. Lattices and matrices hold vectors as
rows, and lengths are in Å. Every error is `application/problem+json`.
"""


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            schemas = super().openapi()["components"]["schemas"]
            schemas["Problem"] = Problem.model_json_schema()
            for model in BODIES:
                schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
                for name, part in {**schema.pop("$defs"), model.__name__: schema}.items():
                    schemas.setdefault(name, part)
        return super().openapi()


def create_app() -> FastAPI:
    """It serves once `state.backend` is set."""
    app = _Application(
        title="superenum",
        version=version("superenum"),
        description=_DESCRIPTION,
        openapi_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=operation_id,
    )
    # Each router is complete, and `include_router` would build its routes a second time.
    for module in (planning, lattices, slab, jobs, structures, symmetry, clusters, export):
        app.routes.extend(module.router.routes)
    app.include_router(operations.router)
    app.include_router(site.router)
    app.add_middleware(Observed)
    handle_errors(app)
    require_permission_checks(app)
    return app


if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=1, ensure_ascii=False))
