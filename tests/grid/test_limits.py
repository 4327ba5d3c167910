"""What a machine, a job or a PETSc build cannot hold is refused before it is asked for."""

import resource

import numpy as np
import pytest
from flows import box, on_any_ranks, solve

import pariim
from pariim.grid import allowance
from pariim.grid.petsc import library

GROUPS = {
    "version 1": ("5:cpu:/\n4:memory:/job/step\n", "memory/job/memory.limit_in_bytes"),
    "version 2": ("0::/job/step\n", "job/memory.max"),
}


@on_any_ranks
@pytest.mark.parametrize("version", GROUPS)
def test_the_limit_of_a_group_above_is_shared_by_its_ranks(tmp_path, monkeypatch, comm, version):
    root, (membership, limit) = comm.bcast(tmp_path), GROUPS[version]
    if comm.rank == 0:
        (root / limit).parent.joinpath("step").mkdir(parents=True)
        (root / limit).write_text("1000000000\n")
        (root / limit).parent.joinpath("step/memory.max").write_text("max\n")
        (root / "cgroup").write_text(membership)
    comm.barrier()
    monkeypatch.setattr(allowance, "_PROCESS", root)
    monkeypatch.setattr(allowance, "_GROUPS", root)
    with pytest.raises(pariim.CaseError, match=r"^domain\.cells: .* 1\.2 GB .*cgroup.* 1 GB.*--mem"):
        pariim.Simulation(box(1000), comm)
    solve(box(24), comm=comm, steps=0)


@on_any_ranks
@pytest.mark.parametrize(("option", "kind"), [("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)])
def test_a_ulimit_on_the_last_rank_stops_all(comm, option, kind):
    solve(box(24), comm=comm, steps=0)  # so that all libraries are loaded
    earlier = resource.getrlimit(kind)
    if comm.rank == comm.size - 1:
        resource.setrlimit(kind, (int(allowance._taken("VmSize" if option == "-v" else "VmData") + 3e8), earlier[1]))
    try:
        with pytest.raises(pariim.CaseError, match=rf"^domain\.cells: .*`ulimit {option}`"):
            pariim.Simulation(box(1500), comm)
    finally:
        resource.setrlimit(kind, earlier)


@on_any_ranks
@pytest.mark.parametrize(("cells", "mode"), [(46_340, "transient"), (27_000, "steady")])
def test_too_many_cells_for_the_indices(comm, monkeypatch, cells, mode):
    """46,340² is just below 2³¹, but the halos count too."""
    solve(box(24), comm=comm, steps=0)
    monkeypatch.setattr(library(), "IntType", np.int32)
    with pytest.raises(pariim.CaseError, match=r"^domain\.cells: .*32-bit.*--with-64-bit-indices"):
        pariim.Simulation(box(cells, time={"mode": mode}), comm)
