"""The pages for a browser."""

from fastapi import APIRouter, Depends
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse, RedirectResponse

from app.api.access import public

router = APIRouter(dependencies=[Depends(public)], include_in_schema=False)


@router.get("/")
async def home() -> RedirectResponse:
    return RedirectResponse("docs")


@router.get("/docs")
async def reference() -> HTMLResponse:
    return get_swagger_ui_html(openapi_url="openapi.json", title="superenum")
