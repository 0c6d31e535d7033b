PYTHON ?= python3
BIN := .venv/bin
APT := apt-get -qq -o Acquire::Retries=3 -o DPkg::Lock::Timeout=120
CALAVERAS := ../shared/data/calaveras

.PHONY: demo test lint pytest docs programs
unexport PYTHONDONTWRITEBYTECODE

# The main job on a simulated sequence, and on the Calaveras fault where those data are at hand.
demo: .venv/ready
	rm -rf build/demo
	$(BIN)/catalog demo build/demo
	$(BIN)/catalog --db build/demo/catalog.db sql \
		"select event, time, latitude, longitude, depth_km from locations where version = 'dd' limit 5"
ifneq ($(wildcard $(CALAVERAS)),)
	$(BIN)/catalog --db build/demo/calaveras.db ingest $(addprefix $(CALAVERAS)/,Calaveras.pha station.dat dt.cc model.csv)
	$(BIN)/catalog --db build/demo/calaveras.db relocate --as dd
	$(BIN)/catalog --db build/demo/calaveras.db sql "select * from locations where version = 'dd'" --format csv \
		> build/demo/calaveras.csv
	$(BIN)/catalog --db build/demo/calaveras.db report --title "Calaveras fault" -o build/demo/calaveras.html
endif

test:
	$(MAKE) --no-print-directory --jobs 2 programs .venv/ready-to-test
	$(MAKE) --no-print-directory --jobs 2 lint pytest

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest:
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# The tests need Chromium and PostgreSQL. Root on Debian gets them here; for others, their tests skip until they are found.
programs:
	@command -v chromium > /dev/null || command -v chromium-browser > /dev/null || command -v google-chrome > /dev/null \
		|| wanted=chromium; \
	command -v initdb > /dev/null || ls /usr/lib/postgresql/*/bin/initdb > /dev/null 2>&1 || wanted="$$wanted postgresql"; \
	if [ -n "$$wanted" ] && [ "$$(id -u)" = 0 ] && command -v apt-get > /dev/null; then \
		echo "Installing for the tests:" $$wanted; \
		export DEBIAN_FRONTEND=noninteractive; \
		$(APT) update; \
		$(APT) install --yes --no-install-recommends -o Dpkg::Options::=--force-unsafe-io $$wanted > /dev/null \
			|| echo "They could not be installed." >&2; \
	fi

# The pages that are made from the code, and the listing of the schema.
docs: .venv/ready
	$(BIN)/python docs/generate.py
	$(BIN)/python migrations/list_sqlite.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q src
	touch $@

# Compiling every module of every library would take longer than compiling those that the tests import.
.venv/ready-to-test: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable '.[test]'
	touch .venv/ready $@
