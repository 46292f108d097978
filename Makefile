PREFIX   ?= /usr/local
VERSION  := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
WARNINGS := -Wall -Wextra -Werror
CFLAGS   := -std=c99 -pedantic -O3 $(WARNINGS) -Iinclude
FORTRAN  ?= gfortran
FFLAGS   := -std=f2008 -O2 $(WARNINGS) -Jbuild
SHARED   := -Lbuild/lib -lrevolver -lm -lpthread -Wl,-rpath,'$$ORIGIN/lib'
STATIC   := build/lib/librevolver.a -lm -lpthread -ldl
PROGRAMS := c-minimal c-rtm c-static test-runs test-errors test-resources test-resume test-faults f-minimal f-rtm f-schedule

.PHONY: library demo test lint test-rust test-native header provision bench paper soak install test-installed

# Its own target folder keeps this build, which has no CLI, from evicting cargo's default one.
library:
	cargo build --release --lib --no-default-features --target-dir target/library
	mkdir -p build/lib
	cp -p target/library/release/librevolver.a build/lib/
	cp -p target/library/release/librevolver.so build/lib/librevolver.so.0
	ln -sf librevolver.so.0 build/lib/librevolver.so

demo: build/c-rtm
	build/c-rtm build

install: ROOT = $(DESTDIR)$(PREFIX)
install: library
	cargo build --release --bin revolver
	install -d "$(ROOT)/bin" "$(ROOT)/include" "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/revolver"
	install target/release/revolver "$(ROOT)/bin"
	install -m 644 include/* "$(ROOT)/include"
	install -m 644 build/lib/librevolver.a "$(ROOT)/lib"
	install build/lib/librevolver.so.0 "$(ROOT)/lib/librevolver.so.$(VERSION)"
	ln -sf librevolver.so.$(VERSION) "$(ROOT)/lib/librevolver.so.0"
	ln -sf librevolver.so.0 "$(ROOT)/lib/librevolver.so"
	install -m 644 packaging/revolverConfig.cmake "$(ROOT)/lib/cmake/revolver"
	sed s/@VERSION@/$(VERSION)/ packaging/revolverConfigVersion.cmake.in > "$(ROOT)/lib/cmake/revolver/revolverConfigVersion.cmake"
	sed s/@VERSION@/$(VERSION)/ packaging/revolver.pc.in > "$(ROOT)/lib/pkgconfig/revolver.pc"

test: lint test-rust test-native test-installed

test-installed: provision
	sh tests/installed/run.sh

provision:
	sh tools/provision.sh

lint: provision
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings
	build/venv/bin/ruff check --quiet .
	build/venv/bin/mypy --strict --ignore-missing-imports --cache-dir build/mypy benches

test-rust:
	cargo test
	RUSTFLAGS='--cfg loom' cargo test --lib --no-default-features --target-dir target/loom handoff

test-native: provision $(addprefix build/,$(PROGRAMS))
	$(CXX) -std=c++17 -pedantic $(WARNINGS) -fsyntax-only -x c++ include/revolver.h
	objdump -p build/lib/librevolver.so | grep -q 'SONAME *librevolver.so.0'
	nm -D --defined-only build/lib/librevolver.so | awk '$$3 !~ /^revolver_/ { print; bad = 1 } END { exit bad || !NR }'
	cd build && for program in $(PROGRAMS); do echo "== $$program"; ./$$program || exit 1; done
	cd build && for program in c-minimal c-rtm test-runs; do \
	  valgrind -q --error-exitcode=1 --leak-check=full --show-possibly-lost=no --errors-for-leak-kinds=definite ./$$program >/dev/null || exit 1; done
	cd build && python3 ../tests/fortran_layout.py $(CC) $(FORTRAN)

build/bench-venv:
	python3 -m venv $@ && $@/bin/pip install -q devito pyrevolve matplotlib scipy pytest || { rm -rf $@; exit 1; }

bench: build/bench-venv
	sh tools/provision.sh fio:fio
	cargo build --release
	cargo bench --bench library --bench contracts
	$</bin/python benches/peers.py
	$</bin/python benches/compression.py

paper: build/bench-venv
	cargo build --release
	$</bin/python benches/paper.py

soak: build/test-resume build/test-faults
	cd build && ./test-resume 200 && ./test-faults huge

header:
	UPDATE_HEADER=1 cargo test --lib the_committed_header

build/c-%: c-examples/%.c library
	$(CC) $(CFLAGS) $< $(SHARED) -o $@

build/c-static: c-examples/minimal.c library
	$(CC) $(CFLAGS) $< $(STATIC) -o $@

build/test-%: tests/c/%.c library
	$(CC) $(CFLAGS) $< $(SHARED) -o $@

MODULE := include/revolver_types.f90 include/revolver.f90
build/f-%: fortran-examples/%.f90 library | provision
	$(FORTRAN) $(FFLAGS) $(MODULE) $< $(SHARED) -o $@

build/f-schedule: tests/fortran_schedule.f90 library | provision
	$(FORTRAN) $(FFLAGS) $(MODULE) $< $(SHARED) -o $@

.NOTPARALLEL:
