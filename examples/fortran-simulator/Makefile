# `make` builds the simulator and fits it. `make test` also checks the fit.

SECANT ?= go run ../../cmd/secant

# The pattern takes the third column, CONC B, from each row of the listing.
FIT = $(SECANT) run --parameters parameters.csv --template reactor.inp.tmpl \
	--answer-file reactor.out --pattern '^ +[0-9.]+ +\S+ +(\S+)' --observed measured.csv \
	--jobs 3 --no-journal -- build/reactor

.PHONY: fit test

fit: build/reactor
	$(FIT)

test: build/reactor
	$(FIT) >build/result.txt
	awk -f check.awk build/result.txt

build/reactor: reactor.f90
	mkdir -p build
	gfortran -std=f2018 -Wall -O2 -o $@ $<
