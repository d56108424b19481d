# Every target sets up what it needs, under .venv/ and .tools/, without root.

PYTHON ?= python3
DIST ?= dist
# The oldest supported grpcio has wheels for Python 3.10 to 3.12 only.
OLDEST_PYTHON ?= $(PYTHON)
GOLANGCI_VERSION := 2.15.0
GOLANGCI_LINT ?= $(if $(shell golangci-lint version 2>/dev/null | grep -F 'version $(GOLANGCI_VERSION) '),golangci-lint,.tools/golangci-lint-$(GOLANGCI_VERSION))

CLIENT := examples/python-client
VENV := .venv/bin
OLDEST := .tools/oldest/bin
BUF := $(OLDEST)/buf

.PHONY: audit audit-scipy clean demo dist generate release-contract server soak
.PHONY: test test-bench test-examples test-go test-install test-network test-oldest test-python test-slurm
.PHONY: lint lint-go lint-proto lint-python
.PHONY: bench bench-constrained bench-fitting bench-intervals bench-iteration bench-load bench-papers bench-persistent bench-wire bench-workers

demo: .venv/.package server
	$(VENV)/python $(CLIENT)/demo.py

# See docs/benchmarks.md. On matrices this small, more threads only cost time.
bench: .venv/.bench server
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.compare $(BENCH_FLAGS)
	$(MAKE) bench-constrained bench-global bench-wire

test: test-go test-python

# These share nothing between threads, and the race detector makes their arithmetic ten times slower.
ARITHMETIC := ./solvers ./internal/cli/report

test-go:
	go test -race $(filter-out $(shell go list $(ARITHMETIC)),$(shell go list ./...))
	go test ./client -run InAMillionVariables
	go test $(ARITHMETIC) ./bench/counts ./bench/audit

test-python: .venv/.test server
	$(VENV)/python -m pytest $(CLIENT)/tests

# The package's core tests, on the oldest libraries that it declares.
test-oldest: .tools/oldest/.test server
	$(OLDEST)/python -m pytest $(addprefix $(CLIENT)/tests/test_,minimize.py process.py streams.py workers.py reconnection.py journal_faults.py)

# Replicas behind a real nginx, which must be installed, and keepalive's real intervals.
test-network:
	PATH="$$PATH:/usr/sbin" go test -race -count=1 ./client -run 'Nginx|Keepalive' -parallel 8 -network

# The manual's recipes on a one-node SLURM, which must be installed. It needs root.
test-slurm: .venv/.slurm server
	tests/slurm/cluster.sh $(VENV)/python -m pytest tests/slurm

# The examples in other languages. .ci/run installs their toolchains.
test-examples:
	$(MAKE) -C examples/fortran-simulator test
	cmake -S examples/cpp-client -B examples/cpp-client/build --log-level=WARNING
	cmake --build examples/cpp-client/build --parallel 2
	npm ci --prefix examples/node-client --ignore-scripts --no-audit --no-fund
	go test -count=1 -tags examples ./examples ./examples/ngspice-diode ./examples/ngspice-amplifier

test-bench: .venv/.constrained .venv/.fitting .venv/.global .venv/.intervals .venv/.test server
	$(VENV)/python -m pytest bench/compare bench/constrained bench/fitting bench/global bench/intervals

# A wheel, a git URL, another Go module and a whole release. Cold builds take minutes.
test-install: .venv/.test .venv/.dist
	$(VENV)/python -m pytest tests/install

# kill -9 of each client, and of its server, at seeded moments.
KILLS ?= 100
soak: .venv/.test server
	go test -count=1 -timeout 30m ./client -run TestKilling -kills $(KILLS)
	$(VENV)/python -m pytest $(CLIENT)/tests -k test_killing_the --kills $(KILLS)

# See docs/audit.md.
audit:
	go run ./bench/audit $(AUDIT_FLAGS)

audit-scipy: .venv/.bench
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.audit_peer $(AUDIT_FLAGS)

# See bench/constrained/README.md.
bench-constrained: .venv/.constrained server
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.constrained $(CONSTRAINED_FLAGS)

# See docs/global.md. PETAB is a folder of PEtab problems.
bench-global: .venv/.global server
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.global $(if $(PETAB),--petab "$(PETAB)") $(GLOBAL_FLAGS)

# See docs/speed.md.
bench-wire: .venv/.package server
	go run ./bench/wire -secant $(CLIENT)/secant/bin/secant -python $(VENV)/python $(WIRE_FLAGS)

bench-load: server
	go run ./bench/load -secant $(CLIENT)/secant/bin/secant

# See docs/methods/.
bench-papers:
	go run ./bench/papers

bench-iteration:
	go run ./bench/iteration

# See docs/fitting.md. NIST is the folder of its nonlinear regression files.
bench-fitting: .venv/.fitting server
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.fitting $(if $(NIST),"$(NIST)") $(if $(PETAB),--petab "$(PETAB)") $(BENCH_FLAGS)

bench-intervals: .venv/.intervals server
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/python -m bench.intervals $(if $(NIST),"$(NIST)") $(BENCH_FLAGS)

# See docs/speed.md.
bench-persistent: server
	go run ./bench/persistent -secant $(CLIENT)/secant/bin/secant

bench-workers: .venv/.test server
	$(VENV)/python bench/workers.py
	$(VENV)/python -m bench.overdue $(CLIENT)/secant/bin/secant

lint: lint-go lint-proto lint-python

lint-go: $(filter .tools/%,$(GOLANGCI_LINT))
	$(GOLANGCI_LINT) run --allow-parallel-runners

lint-proto: .tools/oldest/.generators
	$(BUF) lint
	$(BUF) breaking --against proto/released.binpb
	$(BUF) format --diff --exit-code
	rm -rf .tools/generated
	$(call generate-into,.tools/generated)
	diff -r gen .tools/generated/gen
	diff -r -x __pycache__ -x __init__.py $(CLIENT)/secant/v1 .tools/generated/$(CLIENT)/secant/v1

lint-python: .venv/.lint
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

# A release's wheels, sdist and binaries. See CONTRIBUTING.md.
dist: .venv/.dist
	$(VENV)/python $(CLIENT)/build_dist.py "$(DIST)"

# Makes today's contract the one that later changes must not break.
release-contract: lint-proto
	$(BUF) build --exclude-source-info --output proto/released.binpb

generate: .tools/oldest/.generators
	$(call generate-into,.)

# Python stubs run on the libraries that generated them and on later ones, so
# the oldest supported release generates them.
define generate-into
	mkdir -p $(1)/$(CLIENT)
	$(BUF) generate --output $(1)
	$(OLDEST)/python -m grpc_tools.protoc -Iproto proto/secant/v1/secant.proto \
		$(foreach kind,python pyi grpc_python,--$(kind)_out=$(1)/$(CLIENT))
endef

# The binary that the editable Python package starts. Go skips it when current.
server:
	CGO_ENABLED=0 go build -trimpath -o $(CLIENT)/secant/bin/ ./cmd/secant

clean:
	rm -rf .venv .tools dist $(CLIENT)/secant/bin

$(VENV)/python:
	$(PYTHON) -m venv .venv

.venv/.package: $(CLIENT)/pyproject.toml | $(VENV)/python
	$(VENV)/pip install --quiet --editable $(CLIENT)
	touch $@

.venv/.test: $(CLIENT)/requirements/test.txt .venv/.package
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.dist: $(CLIENT)/requirements/dist.txt | $(VENV)/python
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.slurm: tests/slurm/requirements.txt .venv/.test
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.fitting: bench/fitting/requirements.txt .venv/.bench
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.intervals: bench/intervals/requirements.txt .venv/.bench
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.constrained: bench/constrained/requirements.txt .venv/.bench
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.global: bench/global/requirements.txt .venv/.fitting
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.bench: bench/compare/requirements.txt .venv/.package
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.venv/.lint: $(CLIENT)/requirements/lint.txt .venv/.test
	$(VENV)/pip install --quiet --requirement $<
	touch $@

.tools/oldest/.generators: $(CLIENT)/requirements/oldest.txt
	$(OLDEST_PYTHON) -m venv .tools/oldest
	$(OLDEST)/pip install --quiet --constraint $< grpcio-tools buf-bin
	touch $@

.tools/oldest/.test: $(CLIENT)/pyproject.toml .tools/oldest/.generators
	$(OLDEST)/pip install --quiet --constraint $(CLIENT)/requirements/oldest.txt --editable $(CLIENT) pytest pytest-timeout
	touch $@

.tools/golangci-lint-$(GOLANGCI_VERSION):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@
