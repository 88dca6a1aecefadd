# Build from the top of the repository: docker build -f deploy/Dockerfile .
FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY shared shared
COPY services services
RUN pip install --no-cache-dir . && useradd --create-home drayline

USER drayline
WORKDIR /home/drayline
# Compile the solver now, so that a new planner is ready in seconds.
ENV NUMBA_CACHE_DIR=/home/drayline/.numba
RUN python -c "from drayline.routing import warm_up; warm_up()"

ENTRYPOINT ["drayline"]
CMD ["--help"]
