# Build from the top of the repository: docker build -f deploy/Dockerfile .
FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY shared shared
COPY services services
RUN pip install --no-cache-dir --constraint constraints.txt . && useradd --uid 10001 --create-home drayline

# By number, so that Kubernetes can tell that it is not root.
USER 10001
WORKDIR /home/drayline
# Compile the solver now, so that a new planner is ready in seconds. Code for the build machine's own processor
# would be compiled again on every other model.
ENV NUMBA_CACHE_DIR=/home/drayline/.numba NUMBA_CPU_NAME=generic
RUN python -c "from drayline.online.warming import warm_up; from drayline import multiday; warm_up(); multiday.warm_up()"

# A container holds one worker, so its probes can have a fixed port.
ENV DRAYLINE_MONITOR_PORT=9100

ENTRYPOINT ["drayline"]
CMD ["--help"]
