PYTHON ?= python3
BIN := .venv/bin
JOBS ?= 3
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: install demo check test lint constraints kafka bench bench-policies bench-live bench-coverage bench-rules bench-scale \
	bench-telematics bench-import bench-containers bench-weeks bench-board bench-moves bench-regions \
	bench-costs bench-steadiness chaos truth schemas

install: .venv/.installed  ## Into .venv.

demo: .venv/.installed  ## A live day on the board. KAFKA=1 runs it on Kafka, one process to a service.
	$(if $(filter-out 0,$(KAFKA)),$(BIN)/python deploy/kafka/broker.py -- )$(BIN)/drayline demo $(ARGS)

check: CHOICE := -m "not broker and not browser and not slow"
check: lint test  ## The quick loop: lint, types, and the fast tests that need no broker or browser.

# The tests start hundreds of processes. Under PYTHONDONTWRITEBYTECODE each would compile the source anew.
test: .venv/.dev $(if $(shell command -v npm),node_modules/.installed)
	@$(BIN)/python -m compileall -q shared services deploy tests
	$(BIN)/pytest -n $(JOBS) --dist loadfile $(CHOICE) $(ARGS)

lint: .venv/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

# One file serves every platform and every Python from 3.11. Its header is left out, as it could name an index.
constraints: | $(BIN)/pip  ## Bring constraints.txt into line with pyproject.toml. ARGS=--upgrade takes the newest.
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --extra peers --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt $(ARGS)

kafka:  ## A single Apache Kafka broker at 127.0.0.1:9092.
	$(PYTHON) deploy/kafka/broker.py $(ARGS)

bench: .venv/.peers  ## Drayline against its peers on synthetic days, unless DAYS names files or folders.
	$(BIN)/python -m benchmarks.solvers $(DAYS) $(ARGS)

bench-policies: .venv/.peers  ## The thesis's policies and anticipate, on synthetic days unless ONLINE_DAYS names a folder.
	$(BIN)/python -m benchmarks.policies $(ONLINE_DAYS) $(ARGS)

bench-costs: .venv/.installed  ## Policies on synthetic days with costs, unless COST_DAYS names a folder.
	$(BIN)/python -m benchmarks.cost_days $(COST_DAYS) $(ARGS)

bench-steadiness: .venv/.installed  ## What fewer changes and more slack cost.
	$(BIN)/python -m benchmarks.steadiness $(ARGS)

bench-live: .venv/.installed  ## Latency and throughput on Kafka.
	$(BIN)/python -m benchmarks.live $(ARGS)

bench-coverage: .venv/.peers  ## The single-driver tables and figures of the thesis, and their speed.
	$(BIN)/python -m benchmarks.coverage $(ARGS)

bench-import: .venv/.installed  ## How the time to read a workbook grows with its rows.
	$(BIN)/python -m benchmarks.importing

bench-rules: .venv/.installed  ## A synthetic day on which every fleet rule binds.
	$(BIN)/python -m benchmarks.fleet_rules $(ARGS)

bench-containers: .venv/.installed  ## What the planner saves against a simple rule, on the day file DAY or a synthetic port day.
	$(BIN)/python -m benchmarks.containers $(DAY) $(ARGS)

bench-weeks: .venv/.installed  ## What planning across days saves against two rules, on the loads files WEEKS or synthetic ones.
	$(BIN)/python -m benchmarks.weeks $(WEEKS) $(ARGS)

bench-board: .venv/.dev  ## The board in Chromium, at 130 and 1,300 orders.
	$(BIN)/python -m benchmarks.board $(ARGS)

bench-moves: .venv/.installed  ## How quickly the gateway prices a move.
	$(BIN)/python -m benchmarks.moves $(ARGS)

bench-regions: .venv/.installed  ## A region with a year of finished loads against one with a week.
	$(BIN)/python -m benchmarks.regions $(ARGS)

bench-scale: .venv/.installed  ## Fifty regions on Kafka, with one worker and with two, and over ten days.
	$(BIN)/python -m benchmarks.scale $(ARGS)

bench-telematics: .venv/.installed  ## What a fleet's phones cost the gateway.
	$(BIN)/python -m benchmarks.telematics $(ARGS)

chaos: .venv/.dev  ## Twenty seeded runs of faults, on real Kafka and Valkey.
	$(BIN)/python -m tests.chaos --seeds 20 $(ARGS)

truth: .venv/.dev  ## 10,000 seeded days of human and clock errors, against a model of trucks and loads.
	$(BIN)/python -m tests.truth $(ARGS)

schemas: .venv/.installed
	for name in day plan advice state event event-data loads multiday-plan; do $(BIN)/drayline schema $$name > docs/schemas/$$name.json; done

# Only the checks of the board need these. The board itself has no build step.
node_modules/.installed: package.json package-lock.json
	npm ci --silent && touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Drayline needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Drayline into .venv..."
	$(INSTALL) --editable .
	@touch $@

.venv/.dev .venv/.peers: .venv/.%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Drayline and its $* extra into .venv..."
	$(INSTALL) --editable '.[$*]'
	@touch $@ .venv/.installed
