"""The example that the manual shows."""

from pyadjoint import AdjFloat, Control, ReducedFunctional, continue_annotation, get_working_tape

from revolver.pyadjoint import HRevolve

steps = 100
continue_annotation()
tape = get_working_tape()
tape.enable_checkpointing(HRevolve(steps, snapshots_in_ram=5))

rate = AdjFloat(0.05)
population = AdjFloat(0.1)
for _ in tape.timestepper(iter(range(steps))):
    population = population + rate * population * (1.0 - population)

functional = ReducedFunctional(population, Control(rate))
value = functional(AdjFloat(0.02))
gradient = functional.derivative()
