PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lock schemas docs fixtures simulate still bench

demo: .venv/installed
	$(BIN)/corpact demo

# More than two cores' worth, since the Kafka tests mostly wait.
JOBS ?= 3
test: .venv/installed examples/node/node_modules
	@test -n "$$CORPACT_CHROMIUM$$(command -v chromium)" || echo "The dashboard's browser tests" \
		"need Chromium: apt-get install chromium, or give its path in CORPACT_CHROMIUM."
	$(BIN)/pytest -n $(JOBS) $(ARGS)

# Without npm the Node example's test is skipped, which fails in CI.
examples/node/node_modules: examples/node/package-lock.json
	if command -v npm >/dev/null; then npm ci --silent --no-audit --no-fund --prefix $(@D); fi

lint: .venv/installed
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: .venv/installed
	$(BIN)/corpact schemas schemas

# Writes the pages of docs/reference that come from the code.
docs: .venv/installed
	$(BIN)/python -m tests.generated_pages

# Records what this version stores, in tests/released. Run it only before the version is released.
fixtures: .venv/installed
	$(BIN)/python -m tests.released.record

# Pins what pyproject.toml allows, keeping the pins that still fit.
lock: $(BIN)/uv
	$(BIN)/uv pip compile -q pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements-dev.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"corpact needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q uv

.venv/installed: pyproject.toml requirements-dev.txt | $(BIN)/uv
	$(BIN)/uv pip install -q --compile-bytecode --python $(BIN)/python -r requirements-dev.txt -e .
	touch $@

# A test's id shows its seed. SEEDS=7 runs that one again.
SEEDS ?= 0-999
simulate: .venv/installed
	CORPACT_SEEDS=$(SEEDS) $(BIN)/pytest tests/simulation -q -n auto $(ARGS)

still: SEEDS = 0-4999
still: .venv/installed
	$(BIN)/python -m tests.still_market.check $(SEEDS)

# ARGS names parts of the table, such as ARGS="backfill --repeats 5".
bench: .venv/installed .bench/peers/installed .bench/released/installed
	$(BIN)/python bench/run.py $(ARGS)

.bench/peers/installed: bench/peers.txt | $(BIN)/uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python .bench/peers
	$(BIN)/uv pip install -q --compile-bytecode --python .bench/peers/bin/python -r $<
	touch $@

# Release 0.1.0 is a peer too.
.bench/released/installed: | $(BIN)/uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(@D)
	git archive --prefix=source/ ca216ad | tar -x -C $(@D)
	$(BIN)/uv pip install -q --compile-bytecode --python $(@D)/bin/python \
		-c $(@D)/source/requirements-dev.txt $(@D)/source
	touch $@

# mutmut wants the package at the top of its folder, and a later click than Faust allows.
PART ?= methodologies/actions
.PHONY: mutate
mutate: $(BIN)/uv
	rm -rf build/mutation && mkdir -p build/mutation
	cp -r processor/corpact pyproject.toml tests build/mutation
	cp tests/$(PART)/mutmut.cfg build/mutation/setup.cfg
	$(BIN)/uv venv -q --python $(BIN)/python build/mutation/.venv
	$(BIN)/uv pip install -q --python build/mutation/.venv -r requirements-dev.txt
	$(BIN)/uv pip install -q --python build/mutation/.venv 'mutmut>=3.10,<4'
	cd build/mutation && nice $(BIN)/python -m tests.mutate $(SEED) $(SAMPLE) && $(BIN)/mutmut results

.PHONY: kafka-cases chaos validate-deploy
kafka-cases: .venv/installed
	CORPACT_CASES_STRIDE=1 $(BIN)/pytest -q tests/kafka/admin/test_publish.py -k valid_cases

SEED ?= 1
chaos: .venv/installed
	$(BIN)/python -m tests.kafka.chaos --seed $(SEED) --faults 100
	$(BIN)/python -m tests.kafka.chaos --seed $(SEED) --faults 20 --brokers 3

COMPOSE ?= docker compose
validate-deploy:
	npm install --silent --prefix build/asyncapi @asyncapi/parser@3
	NODE_PATH=build/asyncapi/node_modules node deploy/validate-asyncapi.cjs schemas/asyncapi.json
	$(COMPOSE) config --quiet
