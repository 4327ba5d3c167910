"""Steers a foil's pitch until it has the wanted lift. Two tries from one saved state show how the lift answers."""

import pariim

WANTED, RAMP, PAUSE = 0.3, 1.0, 2.0  # the lift coefficient; how long a move takes, and the time until the next


def lift_after(simulation: pariim.Simulation, pitch: float) -> float:
    simulation.set("pitch", pitch, over=RAMP)
    simulation.run(until=simulation.time + PAUSE)
    return simulation.last["foil.cl"]


with pariim.Simulation("steered_foil.toml", output="steered_foil.out", overwrite=True) as simulation:
    simulation.run(until=PAUSE)
    start, tries = simulation.save(), []
    for pitch in (2.0, 4.0):
        tries.append(lift_after(simulation, pitch))
        simulation.restore(start)
    pitch, per_degree = 0.0, (tries[1] - tries[0]) / 2
    while not simulation.finished:
        pitch += (WANTED - simulation.last["foil.cl"]) / per_degree
        lift, downwash = lift_after(simulation, pitch), simulation.sample([1.5, 0])["v"]
        if simulation.rank == 0:
            print(f"t = {simulation.time:4.1f}  pitch {pitch:.2f}°  cl {lift:.4f}  v behind it {downwash:.4f}")
