"""The simulated operator, who does at the frame's panel what each prompt asks."""

from sim.world import World


def operate(world: World, action: str) -> None:
    if action in ("isolate", "hand-back"):
        world.local_force = world.force
    elif action == "mount":
        world.restore_pressure()
    elif action == "engage":
        world.local_force = None
    else:
        raise ValueError(f"The simulated operator does not know how to {action!r}.")
