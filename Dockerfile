FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY superenum superenum
COPY app app
COPY core core
COPY worker worker
RUN python -m venv /opt/superenum \
    && /opt/superenum/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/superenum /opt/superenum
ENV PATH=/opt/superenum/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/superenum
# The kernels are compiled for this processor. On another kind they are compiled again at start.
# Both folders are open to all, since --user may name anyone.
RUN useradd --uid 10001 --no-create-home superenum \
    && install -d -m 1777 /data /var/cache/superenum/kernels \
    && superenum compile \
    && rm /var/cache/superenum/kernels/*.lock
ENV SUPERENUM_DATA_DIR=/data
ENV SUPERENUM_HOST=0.0.0.0
ENV SUPERENUM_PORT=8000
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=5m CMD ["python", "-c", "import os, httpx; httpx.get(f\"http://127.0.0.1:{os.environ['SUPERENUM_PORT']}/healthz\", trust_env=False).raise_for_status()"]
ENTRYPOINT ["superenum"]
CMD ["serve"]
