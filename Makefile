# `make run` and `make test` set up all that they need, in .venv and build.

VENV ?= .venv
BIN := $(abspath $(VENV))/bin
APP_VENV := build/app/venv
# More workers than cores, because the tests of emulated hardware mostly wait.
PYTEST_FLAGS ?= -n 4 --dist loadfile
DEMO_SECONDS ?= 20

CPP_FILES = $(shell find cpp tests -name '*.[ch]pp')
ENGINE_INPUTS := pyproject.toml CMakeLists.txt $(shell find cpp -type f)

# $(call install,VENV). With INSTALLER=uv, several environments share one copy of each package.
INSTALLER ?= pip
install_with_pip = "$(BIN)/python" -m pip --python "$(1)" install --quiet --disable-pip-version-check
install_with_uv = "$(BIN)/uv" pip install --python "$(1)" --quiet
install = $(install_with_$(INSTALLER))

export PATH := $(BIN):$(PATH)

.PHONY: run test lint dist app clean
.NOTPARALLEL:

run: $(VENV)/with-run
	@if [ "$$(uname)" != Linux ] || [ -n "$$DISPLAY$$WAYLAND_DISPLAY$$QT_QPA_PLATFORM" ]; then \
	    "$(BIN)/ppgmonitor" monitor --source demo; \
	else \
	    echo "There is no display, so here are the demo's readings for $(DEMO_SECONDS) seconds."; \
	    echo "They go to a temporary data folder, which is deleted afterwards."; \
	    scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	    PPGMONITOR_DATA_DIR=$$scratch "$(BIN)/ppgmonitor" record --source demo --seconds $(DEMO_SECONDS); \
	fi

test: $(VENV)/with-test
	"$(BIN)/pytest" $(PYTEST_FLAGS)

lint: $(VENV)/with-lint
	"$(BIN)/ruff" check . .ci
	"$(BIN)/ruff" format --check . .ci
	@echo clang-format && "$(BIN)/clang-format" --dry-run --Werror $(CPP_FILES)
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/mypy" --platform linux
	"$(BIN)/mypy" --platform win32 --cache-dir .mypy_cache/win32
	"$(BIN)/mypy" --platform darwin --cache-dir .mypy_cache/darwin

dist: $(VENV)/build-tools
	"$(BIN)/python" -m build

# From the wheel, in an environment of its own, so that no tool of a developer's is swept in.
app: build/wheel
	"$(BIN)/python" -m venv --clear --without-pip $(APP_VENV)
	$(call install,$(APP_VENV)) "$$(echo build/wheel/*.whl)[app]"
	$(APP_VENV)/bin/python standalone/build.py $(APP_FLAGS)

clean:
	rm -rf "$(VENV)" build dist

# Setuptools builds the few dependencies that come as source; before 70.1 it made no wheels.
$(VENV)/build-tools:
	@sh scripts/system-packages.sh run
	@sh scripts/make-venv.sh "$(VENV)"
	$(if $(filter uv,$(INSTALLER)),$(call install_with_pip,$(VENV)) uv)
	$(call install,$(VENV)) build scikit-build-core pybind11 cmake ninja 'setuptools>=70.1'
	@touch $@

# The engine is built in place with one set of extras, and again only when its sources change.
$(VENV)/with-%: $(VENV)/build-tools $(ENGINE_INPUTS)
	@sh scripts/system-packages.sh $*
	@echo "Installing the Python packages and building the engine. The first time takes minutes."
	$(call install,$(VENV)) --no-build-isolation --config-settings build-dir=build/engine \
	    --editable ".$(if $(filter-out run,$*),[$*])"
	@touch $@

# This shares the compiled engine with the targets above.
.PHONY: build/wheel
build/wheel: $(VENV)/build-tools
	rm -rf $@
	"$(BIN)/python" -m build --quiet --wheel --no-isolation -C build-dir=build/engine --outdir $@
