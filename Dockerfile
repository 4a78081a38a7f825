FROM python:3.11-slim-bookworm AS build
ENV UV_PROJECT_ENVIRONMENT=/opt/obligor UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
RUN pip install --no-cache-dir uv==0.13.15
WORKDIR /src
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --no-install-project
COPY README.md ./
COPY app app
COPY pricing_core pricing_core
COPY migrations migrations
COPY examples/requests examples/requests
RUN uv sync --locked --no-dev --no-editable

FROM python:3.11-slim-bookworm
COPY --from=build /opt/obligor /opt/obligor
# Only /tmp and, for SQLite, /data are written. Kernels are compiled at start, for the processor that runs them.
ENV PATH=/opt/obligor/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/tmp/numba \
    OBLIGOR_DATABASE_URL=sqlite:////data/obligor.db
RUN useradd --uid 10001 --no-create-home --no-log-init obligor && install -d -o obligor /data
USER 10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=4)"]
ENTRYPOINT ["obligor"]
CMD ["serve", "--host", "0.0.0.0"]
