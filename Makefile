# Every target installs what it needs into .venv first.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)

INSTALL := install --quiet -r requirements-dev.txt -e .
PYTEST := "$(BIN)/python" -m pytest -n $(JOBS) --dist loadfile

.PHONY: book pdf test test-processor test-site test-install lint refresh lab warm clean

book: warm  ## execute every chapter and build the site in _build/html
	rm -rf _build
	"$(BIN)/jupyter-book" build --warningiserror --keep-going .

pdf: book  ## print the lectures to _build/lumpy-investment.pdf, with Chromium
	"$(BIN)/python" -m tools.pdf

test: warm  ## pytest, and strict nbval on every chapter
	$(PYTEST)

test-processor: $(VENV)/.installed  ## the miniatures and three pages, on the plainest instruction set
	"$(BIN)/python" -m tools.processors --set plain \
		book/general_equilibrium.ipynb book/booms.ipynb book/replications/bce_2013.ipynb

test-site: book  ## the built site and JupyterLab, in Chromium
	$(PYTEST) -m site tests/site

test-install: $(VENV)/.installed  ## wheels for every platform, and Colab's versions
	$(PYTEST) -m online tests/packaging

lint: $(VENV)/.installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

refresh: warm  ## store fresh outputs in every notebook
	"$(BIN)/python" -m tools.refresh

lab: $(VENV)/.installed  ## open the chapters in JupyterLab
	"$(BIN)/jupyter" lab book/intro.ipynb

warm: $(VENV)/.installed
	"$(BIN)/python" -m tools.warm_up

# uv installs several times faster than pip, which remains the fallback.
$(VENV)/.installed: requirements.txt requirements-dev.txt pyproject.toml
	@test -x "$(BIN)/python" || $(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) \
		and 'Python 3.11 or later is needed: make PYTHON=python3.11')"
	test -x "$(BIN)/python" || $(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet uv \
		&& "$(BIN)/uv" pip $(INSTALL) --compile-bytecode --python "$(BIN)/python" \
		|| "$(BIN)/python" -m pip $(INSTALL)
	touch "$@"

clean:
	rm -rf _build build dist
