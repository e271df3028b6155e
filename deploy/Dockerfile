# Build from the project's root: docker build -f deploy/Dockerfile -t corpact .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md requirements-dev.txt ./
COPY processor processor
# As constraints, the pins give the releases that the tests ran on, and add no development tool.
RUN python -m venv /opt/corpact \
    && /opt/corpact/bin/pip install --no-cache-dir --constraint requirements-dev.txt . \
    && cp -r processor/corpact/demo/book /opt/corpact/example

FROM python:3.11-slim
COPY --from=build /opt/corpact /opt/corpact
ENV PATH=/opt/corpact/bin:$PATH PYTHONUNBUFFERED=1
RUN useradd --uid 10001 --no-create-home corpact
USER 10001:10001
ENTRYPOINT ["corpact"]
CMD ["--help"]
