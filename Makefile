# make env builds .venv; the other targets build it first if they must.
PYTHON := .venv/bin/python
MPIEXEC ?= mpiexec
export PATH := $(CURDIR)/.venv/bin:$(PATH)

# Open MPI refuses root (containers) and more ranks than cores unless told.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: env run test lint test-conda test-slurm test-resilience race bench clean

env: .venv/ready

.venv/ready: pyproject.toml environment.yml .ci/environment
	bash .ci/environment
	touch $@

run: env
	$(MPIEXEC) -n 2 $(PYTHON) -m pariim pariim/examples/cylinder.toml --overwrite
	@$(PYTHON) runs/examples/compare_cylinder.py cylinder.out

test: env
	$(PYTHON) -m pytest -q -n 2 --dist worksteal
	OMPI_MCA_mpi_yield_when_idle=1 timeout 1800 $(MPIEXEC) -n 3 $(PYTHON) -m pytest -q -x --only-mpi -p no:cacheprovider

lint: env
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

test-conda:
	bash .ci/wheel

test-slurm: env
	bash .ci/packages slurmctld slurmd slurm-client munge
	bash slurm/test.sh

test-resilience: env
	$(PYTHON) -m runs.resilience.kills
	$(PYTHON) -m runs.resilience.kernel_cache
	$(PYTHON) -m runs.resilience.installs

race: env
	bash .ci/packages openfoam
	$(PYTHON) -m pip install --quiet ngsolve
	$(PYTHON) -m runs.benchmarks.race

bench: race
	$(PYTHON) -m runs.benchmarks.steps
	$(PYTHON) -m runs.benchmarks.sizes
	PARIIM_LAUNCHER="$(MPIEXEC)" $(PYTHON) -m runs.benchmarks.scaling strong counts
	$(PYTHON) -m runs.benchmarks.space
	PARIIM_AXES=3 PARIIM_CELLS=2e6 PARIIM_LAUNCHER="$(MPIEXEC)" $(PYTHON) -m runs.benchmarks.scaling strong counts

clean:
	rm -rf .venv build dist *.egg-info
