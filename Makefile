# Each target installs what it lacks. See scripts/setup.

SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
export CARGO_TARGET_DIR := $(CURDIR)/target
ENV := source scripts/env &&

PORT ?= 8080
READ_PORT ?= 4466
WRITE_PORT ?= 4467
EDGE_PORT ?= 8787
# The generator of the benchmarks' graphs.
WORKLOAD ?= ../shared/tools/workload.py

FAULTS ?= 200
SEED ?= 1
# `session` or `transaction` puts PgBouncer in that mode before Postgres.
POOLER ?=
FUZZ_SECONDS ?= 600

.PHONY: run run-service run-notes test lint build dist check-dist bench faults fuzz schemathesis worker web

## Serves the drive with its demo, the edge in front and a private Postgres behind.
run: web
	$(ENV) cargo build --locked --package stile
	@$(ENV) exec target/debug/stile up --demo --data "$${STILE_DATA:-.data/drive}" --port $(PORT)

## The same for the permission service alone, with an example model.
run-service: worker
	$(ENV) cargo build --locked --package stile
	@scripts/run-example $(READ_PORT) $(WRITE_PORT) $(EDGE_PORT)

## examples/notes: an application on the gateway, with a stand-in identity provider.
run-notes: worker
	scripts/build-package
	$(ENV) cargo build --locked --package stile
	@$(ENV) exec node examples/notes/start.ts target/debug/stile

## Most tests wait on a server for much of their time, so each core runs two. The Node tests run
## whatever comes of the Rust tests.
test: web
	scripts/setup test
	source scripts/env; failed=; \
	RUST_TEST_THREADS=$${RUST_TEST_THREADS:-$$((2 * $$(getconf _NPROCESSORS_ONLN)))} \
		cargo test --locked --workspace --no-fail-fast || failed+=" Rust"; \
	node --run test || failed+=" Node"; \
	[[ -z $$failed ]] || { echo "Tests failed in:$$failed" >&2; exit 1; }

## Two origins, the edge and their clients under seeded faults. See docs/contributors/testing.md.
faults: worker
	$(if $(POOLER),scripts/setup pooler)
	$(ENV) FAULTS=$(FAULTS) SEED=$(SEED) POOLER=$(POOLER) \
		cargo test --locked --workspace --test origin faults::at_length -- --ignored --nocapture

fuzz:
	scripts/setup fuzz
	scripts/fuzz $(FUZZ_SECONDS) $(TARGETS)

schemathesis: worker
	scripts/setup schemathesis
	$(ENV) cargo build --locked --package stile
	$(ENV) SEED=$(SEED) "$$tools/schemathesis/bin/python" tests/schemathesis/run.py

lint:
	scripts/setup lint
	scripts/lint

## target/release/stile, with the web app and the Worker inside it and workerd beside it.
build: web
	$(ENV) cargo build --locked --release --package stile
	$(ENV) install -C "$$STILE_WORKERD" target/release/workerd

## target/dist: an archive with all that `build` makes, and the npm package. The time is the commit's,
## so that packing it again compiles nothing.
dist: export STILE_BUILD_COMMIT ?= $(shell git describe --always --abbrev=40 --dirty --exclude='*')
dist: export STILE_BUILD_TIMESTAMP ?= $(shell TZ=UTC git log -1 --format=%cd --date=format-local:%FT%TZ)
dist: build
	@scripts/pack target/release/stile

## Tries each package outside the checkout.
check-dist: dist
	$(ENV) node --test tests/packages/check.js

## Every benchmark, or those that ONLY names. See docs/operators/performance.md.
bench: NEEDS_PEERS = $(filter-out isolation% stores openfga-api,$(or $(ONLY),all))
bench: build
	$(if $(NEEDS_PEERS),@scripts/build-bench)
	$(ENV) cargo run --locked --release --package stile-bench \
		--features $(if $(NEEDS_PEERS),cedar,run) -- target/release/stile $(WORKLOAD) $(ONLY)

worker:
	@scripts/setup
	@scripts/build-worker

web: worker
	@scripts/build-web
