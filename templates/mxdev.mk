# Targets for a project that uses mxdev. In the Makefile: include mxdev.mk
# Change a setting above that line, or on the command line: make install OFFLINE=true

MXDEV ?= mxdev
MXDEV_CONFIG ?= @CONFIG@
MXDEV_FLAGS ?=
# These two repeat requirements-out and constraints-out of the configuration.
MXDEV_REQUIREMENTS ?= @REQUIREMENTS@
MXDEV_CONSTRAINTS ?= @CONSTRAINTS@
# With true, neither mxdev nor the installer uses the network.
OFFLINE ?= false
PRIMARY_PYTHON ?= python3
VENV_FOLDER ?= .venv
# pip or uv
PYTHON_PACKAGE_INSTALLER ?= pip
UV ?= uv
SENTINEL_FOLDER ?= .mxdev-make

mxdev_offline := $(filter true yes on 1,$(OFFLINE))
mxdev_python := $(VENV_FOLDER)/bin/python
mxdev_venv := $(VENV_FOLDER)/pyvenv.cfg
mxdev_installed := $(SENTINEL_FOLDER)/install.sentinel
# One for each mode, so that an offline run does not stand in for an online one.
mxdev_depfiles := $(SENTINEL_FOLDER)/offline.d $(SENTINEL_FOLDER)/online.d
mxdev_depfile := $(SENTINEL_FOLDER)/$(if $(mxdev_offline),offline,online).d
mxdev_find_checkouts := find $(VENV_FOLDER)/ -name .git -o -name .hg -o -name .svn -o -name .bzr -o -name _darcs
mxdev_fact = sed -n 's/^. $(1): //p' $(mxdev_depfile)
# The lines that install from a folder or a URL, and what those folders were like at the last install.
mxdev_folder_lines := '^(-e|--editable|\.|/|([A-Za-z0-9][^ ;]* *@ *)?[a-z+]+:)'
mxdev_folders := { $(call mxdev_fact,built from); grep -E $(mxdev_folder_lines) $(MXDEV_REQUIREMENTS) || :; }
mxdev_built := $(VENV_FOLDER)/mxdev-built.txt

ifeq ($(PYTHON_PACKAGE_INSTALLER),uv)
mxdev_uv := $(UV) $(if $(mxdev_offline),--offline)
mxdev_create_venv := $(mxdev_uv) venv --python $(PRIMARY_PYTHON) $(VENV_FOLDER)
mxdev_install := $(mxdev_uv) pip install --python $(mxdev_python) $$($(call mxdev_fact,uv flags))
# An override in pyproject.toml makes uv copy a source. With --project /, uv does not see that override.
mxdev_copies := { grep -shE '^(-[fi]|--(no-index|(extra-)?index-url|find-links))' $(MXDEV_CONSTRAINTS) $(MXDEV_REQUIREMENTS); $(call mxdev_fact,copied by uv); }
mxdev_link_copies = $(if $(shell $(call mxdev_fact,copied by uv)),$(mxdev_copies) | $(mxdev_install) --project / --no-deps --no-sources -r - || echo "warning: an overridden source stays a copy. uv sync makes it editable." >&2)
else
mxdev_create_venv := $(PRIMARY_PYTHON) -m venv $(VENV_FOLDER)
mxdev_install := $(mxdev_python) -m pip install $(if $(mxdev_offline),--no-index)
mxdev_keeps_folders := $(mxdev_offline)
endif
mxdev_rest := $(MXDEV_REQUIREMENTS).rest
mxdev_install_rest := { grep -Ev $(mxdev_folder_lines) $(MXDEV_REQUIREMENTS); $(call mxdev_fact,from a folder); } >$(mxdev_rest); $(mxdev_install) -r $(mxdev_rest); result=$$?; rm $(mxdev_rest); exit $$result

.PHONY: install install-dirty install-clean mxdev mxdev-dirty mxdev-clean help

install: $(mxdev_installed) ## Fetch the sources and install everything into the virtualenv

install-dirty: ## Make the next `make install` install again
	@rm -f $(mxdev_installed)

install-clean: install-dirty ## Remove the virtualenv
	@if test ! -f $(mxdev_venv); then :; \
	elif test -z "$$($(mxdev_find_checkouts))"; then rm -rf $(VENV_FOLDER); \
	else echo "$(VENV_FOLDER) holds a checkout, so it stays"; fi

mxdev: $(MXDEV_REQUIREMENTS) ## Fetch the sources and write the requirements, if an input changed

mxdev-dirty: ## Make the next `make install` update the sources
	@rm -f $(mxdev_depfiles)

mxdev-clean: mxdev-dirty ## Remove the files that mxdev wrote; checkouts always stay
	@rm -f $(MXDEV_REQUIREMENTS) $(MXDEV_CONSTRAINTS)

help: ## List the targets
	@awk -F ':.*## ' '/^[A-Za-z0-9_.-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

# A half-made virtualenv must not pass for a whole one next time.
$(mxdev_venv):
	$(mxdev_create_venv) || { rm -f $@; exit 1; }

# Python hooks live in the virtualenv, so it comes first.
$(MXDEV_REQUIREMENTS): $(MXDEV_CONFIG) $(mxdev_depfile) | $(mxdev_venv)
	@rm -f $(mxdev_depfiles)
	VIRTUAL_ENV="$(abspath $(VENV_FOLDER))" $(MXDEV) -c $(MXDEV_CONFIG) --depfile $(mxdev_depfile) $(if $(mxdev_offline),-o) $(MXDEV_FLAGS)
	@test -f "$@" && test ! $(mxdev_depfile) -nt "$@" || { echo "mxdev did not write $@: set MXDEV_REQUIREMENTS to its requirements-out" >&2; exit 1; }

$(MXDEV_CONSTRAINTS): | $(MXDEV_REQUIREMENTS)

# pip would download the build requirements of each folder again. Offline, it gets only their names if none changed.
$(mxdev_installed): $(MXDEV_REQUIREMENTS) $(mxdev_venv) $(wildcard pyproject.toml setup.cfg setup.py)
	$(if $(and $(mxdev_keeps_folders),$(shell $(mxdev_folders) | cmp -s - $(mxdev_built) && echo same)),$(mxdev_install_rest),$(mxdev_install) -r $(MXDEV_REQUIREMENTS))
	$(mxdev_link_copies)
	@$(mxdev_folders) >$(mxdev_built)
	@touch $@

# While this file is missing, its empty rule makes mxdev run.
$(mxdev_depfile):

include $(wildcard $(mxdev_depfile))
