"""The pages for a browser, and the files that they load. None comes from another host."""

from fastapi import APIRouter, Depends, Request, Response

from app.api.access import public
from app.api.problems import ApiError
from app.web.assets import STATIC, Asset, find_asset, read_asset

router = APIRouter(dependencies=[Depends(public)], include_in_schema=False)

_POLICY = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
]
# With Trusted Types the browser refuses to parse any string as markup.
_PAGE_POLICY = [*_POLICY, "img-src 'self'", "require-trusted-types-for 'script'"]
# Swagger UI renders Markdown, and its style sheet holds its icons.
_REFERENCE_POLICY = [*_POLICY, "img-src 'self' data:"]
_HEADERS = {
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Vary": "Accept-Encoding",
    "X-Frame-Options": "DENY",
}


@router.get("/")
def home(request: Request) -> Response:
    return _send(request, read_asset(STATIC / "index.html"), _PAGE_POLICY)


@router.get("/docs")
def reference(request: Request) -> Response:
    return _send(request, read_asset(STATIC / "reference.html"), _REFERENCE_POLICY)


@router.get("/assets/{name:path}")
def asset(request: Request, name: str) -> Response:
    found = find_asset(name)
    if found is None:
        raise ApiError(404, "not_found", "The web page has no such file. Load the page again.")
    return _send(request, found, _PAGE_POLICY)


def _send(request: Request, found: Asset, policy: list[str]) -> Response:
    """The browser keeps a copy but asks each time, so an upgrade never mixes old and new files."""
    headers = {**_HEADERS, "Content-Security-Policy": "; ".join(policy), "ETag": found.etag}
    if found.etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(found.content, 200, headers, found.media_type)
    return Response(found.gzipped, 200, {**headers, "Content-Encoding": "gzip"}, found.media_type)
