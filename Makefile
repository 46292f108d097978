PREFIX   ?= /usr/local
VERSION  := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
WARNINGS := -Wall -Wextra -Werror
# Under the name CFLAGS, make could hand these on to cargo, for the C in its dependencies.
C_FLAGS  := -std=c99 -pedantic -O3 $(WARNINGS) -Iinclude
FORTRAN  ?= gfortran
FFLAGS   := -std=f2018 -O2 $(WARNINGS) -Iinclude -Jbuild
PYTHON   := build/venv/bin/python

# The shared library's name for the linker, for the loader, and in full.
ifeq ($(shell uname -s),Darwin)
LINKNAME := librevolver.dylib
SONAME   := librevolver.0.dylib
FULLNAME := librevolver.$(VERSION).dylib
ORIGIN   := @loader_path
else
LINKNAME := librevolver.so
SONAME   := librevolver.so.0
FULLNAME := librevolver.so.$(VERSION)
ORIGIN   := $$ORIGIN
endif
SHARED   := -Lbuild/lib -lrevolver -lm -lpthread -Wl,-rpath,'$(ORIGIN)/lib'
STATIC   := build/lib/librevolver.a -lm -lpthread -ldl

.NOTPARALLEL:
.PHONY: opencl shared-library library command demo install install-built dist wheel header provision bench paper soak fuzz
.PHONY: test format lint test-rust test-native test-installed test-python test-sources test-device test-peers test-loom
.PHONY: test-packaging test-packages test-dist

## Building

# All builds share one folder with pip's and cargo's own, so none repeats another's work.
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
BUILT      := $(TARGET_DIR)/release
STAGED     := $(BUILT)/staged

# The library needs none of the command's dependencies. But cargo keeps it for only one set of features, so the
# command's set stays once that has been built. python/build_library.py does the same.
LIBRARY_FEATURES = $(if $(shell test -e $(BUILT)/revolver && echo built),,--no-default-features)

shared-library:
	cargo build --release --locked --lib $(LIBRARY_FEATURES) --target-dir $(TARGET_DIR)
	mkdir -p build/lib
	cp -p $(BUILT)/$(LINKNAME) build/lib/$(SONAME)
	ln -sf $(SONAME) build/lib/$(LINKNAME)

library: shared-library
	sh packaging/seal-archive.sh $(BUILT)/librevolver.a build/lib/librevolver.a
	sh packaging/seal-archive.sh $(BUILT)/librevolver.a build/lib/librevolve.a packaging/petsc.c

# This builds both libraries too, so installing needs no second build.
command:
	cargo build --release --locked --target-dir $(TARGET_DIR)

demo: build/c-rtm
	build/c-rtm build

install: command install-built

# Installs what is in $(BUILT). The recipe reads its root from the environment, where any character is safe.
install-built: export ROOT = $(DESTDIR)$(PREFIX)
install-built:
	install -d "$$ROOT/bin" "$$ROOT/lib/pkgconfig" "$$ROOT/lib/cmake/revolver"
	install $(BUILT)/revolver "$$ROOT/bin"
	for folder in $$(find include -type d); do install -d "$$ROOT/$$folder" || exit 1; done
	for file in $$(find include -type f); do install -m 644 $$file "$$ROOT/$$file" || exit 1; done
	mkdir -p $(STAGED)
	sh packaging/seal-archive.sh $(BUILT)/librevolver.a $(STAGED)/librevolver.a
	sh packaging/seal-archive.sh $(BUILT)/librevolver.a $(STAGED)/librevolve.a packaging/petsc.c
	install -m 644 $(STAGED)/librevolver.a $(STAGED)/librevolve.a "$$ROOT/lib"
	install $(BUILT)/$(LINKNAME) "$$ROOT/lib/$(FULLNAME)"
	ln -sf $(FULLNAME) "$$ROOT/lib/$(SONAME)"
	ln -sf $(SONAME) "$$ROOT/lib/$(LINKNAME)"
	for name in revolver.pc revolverConfigVersion.cmake; do sed s/@VERSION@/$(VERSION)/ packaging/$$name.in > $(STAGED)/$$name; done
	install -m 644 packaging/*.cmake $(STAGED)/revolverConfigVersion.cmake "$$ROOT/lib/cmake/revolver"
	install -m 644 $(STAGED)/revolver.pc "$$ROOT/lib/pkgconfig"

ARCHITECTURES ?= x86_64 aarch64
DIST_DIR      ?= build/dist
dist:
	for architecture in $(ARCHITECTURES); do sh packaging/dist.sh $$architecture $(VERSION) '$(DIST_DIR)' || exit 1; done

header:
	UPDATE_HEADER=1 cargo test --lib the_committed_header
	python3 -m tools.mirrors

## Checking

# No two groups write the same file, but for cargo's, which it locks. The longest come first.
TEST_JOBS ?= 3
test: provision
	sh tools/side_by_side.sh $(TEST_JOBS) 'test-native test-device' 'test-rust lint' 'test-sources test-installed' test-python

provision:
	sh tools/provision.sh

# Builds a wheel, and installs it for the tests and benchmarks.
wheel: provision
	rm -rf build/wheels
	CARGO_TARGET_DIR=$(TARGET_DIR) $(PYTHON) -m pip wheel -q --no-deps --no-build-isolation --wheel-dir build/wheels .
	$(PYTHON) -m pip install -q --no-deps --force-reinstall build/wheels/*.whl

# All C and C++ but the generated header and the frozen copies.
C_SOURCES = $(shell find benches c-examples fuzz include packaging tests tools -path tests/data -prune -o \
  ! -path include/revolver.h \( -name '*.[ch]' -o -name '*.[ch]pp' \) -print)

format: provision
	cargo fmt
	$(PYTHON) -m ruff format --quiet .
	build/venv/bin/clang-format -i $(C_SOURCES)

lint: provision
	build/venv/bin/clang-format --dry-run --Werror $(C_SOURCES)
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings
	$(PYTHON) -m ruff check --quiet .
	$(PYTHON) -m ruff format --quiet --check .
	$(PYTHON) -m mypy
	$(PYTHON) -m tools.mirrors --check
	$(PYTHON) -m tools.manual
	$(PYTHON) -m pytest -q tests/manual

test-rust: provision
	cargo test
	$(PYTHON) -m pytest -q tests/cli

# It builds every dependency again, and so is part of `make soak` rather than of `make test`.
test-loom:
	RUSTFLAGS='--cfg loom' cargo test --lib --no-default-features --target-dir target/loom handoff

# Usage: $(call programs,PREFIX,SOURCES)
programs = $(addprefix $(1),$(basename $(notdir $(sort $(2)))))

# The examples for MPI are run by tests/installed, and those for OpenCL by test-device.
C_EXAMPLES := $(filter-out c-examples/mpi% c-examples/opencl%,$(wildcard c-examples/*.c))
# A Fortran file with no program is a module, which every Fortran test may use.
FORTRAN_MODULES := $(shell grep -Li '^ *program ' tests/fortran/*.f90)
FORTRAN_TESTS   := $(filter-out $(FORTRAN_MODULES),$(wildcard tests/fortran/*.f90))
FORTRAN_OBJECTS := $(FORTRAN_MODULES:tests/fortran/%.f90=build/%.o)
# These are run by tests/added_lines.sh, which compares them.
RTM_PAIRS := $(foreach twin,rtm_plain rtm_store rtm_recall rtm_loop,c-$(twin) f-$(twin))
FORTRAN_PROGRAMS := $(filter-out $(RTM_PAIRS),$(call programs,f-,$(wildcard fortran-examples/*.f90) $(FORTRAN_TESTS)))
PROGRAMS := $(filter-out $(RTM_PAIRS),$(call programs,c-,$(C_EXAMPLES))) c-static \
  $(call programs,test-,$(wildcard tests/c/*.c)) $(call programs,cpp-,$(wildcard tests/cpp/*.cpp)) $(FORTRAN_PROGRAMS)

test-native: provision $(addprefix build/,$(PROGRAMS) $(RTM_PAIRS)) build/test-combinations
	$(CXX) -std=c++17 -pedantic $(WARNINGS) -fsyntax-only -x c++ include/revolver.h
	objdump -p build/lib/librevolver.so | grep -q 'SONAME *librevolver.so.0'
	sh tests/installed/exports.sh build/lib
	cd build && for program in $(PROGRAMS); do echo "== $$program"; ./$$program || exit 1; done
	cd build && ./test-combinations
	cd build && sh ../tests/added_lines.sh && sh ../tests/temporaries.sh '$(CC)' '$(CXX)' '$(FORTRAN)'
	cd build && sh ../tests/fortran/older_standard.sh '$(FORTRAN)' && sh ../tests/fortran/targets.sh $(FORTRAN)
	cd build && for program in c-minimal c-rtm test-runs f-features f-descriptors; do \
	  valgrind -q --error-exitcode=1 --leak-check=full --show-possibly-lost=no --errors-for-leak-kinds=definite ./$$program >/dev/null || exit 1; done
	cd build && python3 ../tests/fortran/layout.py $(CC) $(FORTRAN)

test-device: provision opencl build/test-device build/f-device build/test-opencl build/c-opencl_rtm
	cd build && ./test-device && ./f-device && ./test-opencl && ./c-opencl_rtm

# PoCL runs OpenCL on the processor.
opencl:
	sh tools/provision.sh /usr/include/CL/cl.h:ocl-icd-opencl-dev /etc/OpenCL/vendors/pocl.icd:pocl-opencl-icd

test-installed: provision
	sh tests/installed/system.sh

test-python: wheel
	$(PYTHON) -m pytest -q

test-sources: provision
	sh tests/installed/sources.sh

# It builds the library five more times, and so is not part of `make test`. CI runs both.
test-packaging: provision
	sh tools/side_by_side.sh $(TEST_JOBS) test-dist test-packages

test-packages: provision
	sh tests/installed/packages.sh

test-dist: provision
	sh tests/installed/dist.sh $$(uname -m)

soak: test-loom test-packaging build/test-resume build/test-faults build/test-combinations build/test-device \
  build/test-loop_combinations build/test-keep_combinations
	cd build && ./test-resume 200 && ./test-faults huge
	cd build && ./test-combinations 50000 && ./test-loop_combinations 20000 && ./test-keep_combinations 3000
	cd build && ./test-device 20000

# FUZZ_TARGETS names some of those in fuzz/targets; by default, all run.
FUZZ_SECONDS ?= 60
fuzz: provision
	sh fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

## Checking against outside packages, which these download, and so are not part of `make test`

# Each script in tests/peers is a target test-peer-NAME. A file there with no #! line is a part of the others.
PEER_SCRIPTS := $(shell grep -l '^.!/bin/' tests/peers/*.sh)
PEERS        := $(call programs,test-peer-,$(PEER_SCRIPTS))
PYTHON_PEERS := $(call programs,test-peer-,$(shell grep -lE 'python_peer.sh|venv/bin/python' $(PEER_SCRIPTS)))

.PHONY: test-peer-vendors $(PEERS)
test-peers: test-peer-vendors $(PEERS)

test-peer-vendors: provision
	sh tests/device/vendors/run.sh

$(PYTHON_PEERS): wheel
$(PEERS): test-peer-%: provision library
	sh tests/peers/$*.sh

## Measuring

ROUNDED := cargo bench -q --bench rounded --
CURVE   := $(foreach budget,108 216 433 866,$(budget)MiB:0 $(budget)MiB:1e-3)

bench: wheel command build/bench-device_simulation build/bench-loop build/f-bench-loop
	sh tools/provision.sh fio:fio
	cargo bench --bench library --bench contracts --bench copy --bench rounded --bench uneven
	build/bench-device_simulation
	build/bench-loop && build/f-bench-loop && $(PYTHON) benches/loop.py
	$(ROUNDED) time 112 1615 4 3 $(CURVE) > build/rounded.csv
	$(PYTHON) benches/plot_rounded.py build/rounded.csv build/rounded.png
	$(ROUNDED) time 112 1615 1 3 433MiB:0 433MiB:1e-3 791MiB:1e-3
	for every in 4 1; do \
	  $(ROUNDED) memory 112 1615 $$every 433MiB:0 433MiB:1e-3 && $(ROUNDED) least 112 1615 $$every 1e-3 || exit 1; done
	taskset -c 0 $(ROUNDED) codec 112 1615 4 3 rounding=1e-3 zfp=1.5e-8
ifdef MARMOUSI
	$(ROUNDED) time marmousi 3000 4 9 66MiB:0 66MiB:1e-3
	$(ROUNDED) memory marmousi 3000 4 66MiB:1e-3
	$(ROUNDED) least marmousi 3000 4 1e-3
else
	@echo 'Marmousi is left out: set MARMOUSI to the folder of marmousi_II_marine.vp and marmousi_II_fatt.vp'
endif
	$(PYTHON) benches/devito_kernels.py
	$(PYTHON) benches/devito_install.py --points 64
	$(PYTHON) benches/devito_install.py --solvers acoustic --checkpoints 57
	$(PYTHON) benches/peers.py
	$(PYTHON) benches/predictions.py
	$(PYTHON) benches/compression.py

.PHONY: bench-pyadjoint bench-torch
bench: bench-pyadjoint bench-torch

bench-pyadjoint: wheel
	sh tests/peers/pyadjoint.sh benches/pyadjoint_planning.py

JEMALLOC := /usr/lib/$(shell uname -m)-linux-gnu/libjemalloc.so.2
bench-torch: wheel
	sh tools/provision.sh $(JEMALLOC):libjemalloc2
	sh tests/peers/torch.sh benches/torch_wave.py reentrant:15 scan:224
	LD_PRELOAD=$(JEMALLOC) sh tests/peers/torch.sh benches/torch_wave.py --size 128 reentrant:45 checkpoint:45 scan:5
	LD_PRELOAD=$(JEMALLOC) sh tests/peers/torch.sh benches/torch_wave.py reentrant:45 checkpoint:45 scan:82 scan:24
	LD_PRELOAD=$(JEMALLOC) sh tests/peers/torch.sh benches/torch_wave.py --size 1024 --steps 250 reentrant:22 checkpoint:22 scan:170

paper: provision command
	$(PYTHON) benches/paper.py
	$(ROUNDED) time 230 1615 4 1 3748MiB:0 3748MiB:1e-3
	$(ROUNDED) memory 230 1615 4 3748MiB:1e-3
	$(ROUNDED) least 230 1615 4 1e-3

## Examples and test programs

build/c-%: c-examples/%.c shared-library
	$(CC) $(C_FLAGS) $< $(SHARED) -o $@

build/c-static: c-examples/minimal.c library
	$(CC) $(C_FLAGS) $< $(STATIC) -o $@

build/test-%: tests/c/%.c shared-library
	$(CC) $(C_FLAGS) $< $(SHARED) -o $@

build/cpp-%: tests/cpp/%.cpp shared-library
	$(CXX) -std=c++17 -pedantic $(WARNINGS) -Iinclude $< $(SHARED) -o $@

build/test-combinations: $(wildcard tests/c/combinations/*.c) shared-library
	$(CC) $(C_FLAGS) $(filter %.c,$^) $(SHARED) -o $@

build/test-device: $(wildcard tests/device/*.c) shared-library
	$(CC) $(C_FLAGS) $(filter %.c,$^) $(SHARED) -o $@

build/test-opencl: tests/device/vendors/opencl.cpp opencl shared-library
	$(CXX) -std=c++11 -pedantic $(WARNINGS) -Iinclude $< -lOpenCL -o $@

build/c-opencl_rtm: c-examples/opencl_rtm.c opencl shared-library
	$(CC) $(C_FLAGS) $< $(SHARED) -lOpenCL -o $@

build/bench-%: benches/%.c shared-library
	$(CC) $(C_FLAGS) $< $(SHARED) -o $@

build/device-bridge.o: tests/device/fortran/bridge.c tests/device/application.c tests/device/mock.c shared-library
	$(CC) $(C_FLAGS) -r -nostdlib $(filter %.c,$^) -o $@

build/f-device: tests/device/fortran/table.f90 build/device-bridge.o build/revolver.o
	$(FORTRAN) $(FFLAGS) $^ $(SHARED) -o $@

# It follows the library, and so is compiled once in each run of make, by that run's compiler.
build/revolver.o: include/revolver.f90 shared-library
	$(FORTRAN) $(FFLAGS) -c $< -o $@

build/f-bench-%: benches/%.f90 build/revolver.o
	$(FORTRAN) $(FFLAGS) -O3 build/revolver.o $< $(SHARED) -o $@

build/f-%: fortran-examples/%.f90 build/revolver.o
	$(FORTRAN) $(FFLAGS) build/revolver.o $< $(SHARED) -o $@

$(FORTRAN_OBJECTS): build/%.o: tests/fortran/%.f90 build/revolver.o
	$(FORTRAN) $(FFLAGS) -c $< -o $@

build/f-%: tests/fortran/%.f90 build/revolver.o $(FORTRAN_OBJECTS)
	$(FORTRAN) $(FFLAGS) $(filter %.o,$^) $< $(SHARED) -o $@
