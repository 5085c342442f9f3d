"""The plant of a task's system, which the exact methods and the simulator both start from."""

from dataclasses import replace

from sojourn.analysis.coupling import hardware, keeping
from sojourn.analysis.doubts import system_doubts
from sojourn.analysis.expansion import expand
from sojourn.analysis.flow_checks import check_flows
from sojourn.analysis.plant import Plant
from sojourn.analysis.task import Task
from sojourn.errors import located
from sojourn.model.system import System


def system_plant(task: Task[System]) -> Plant:
    """Use it as `task.shared(system_plant)`."""
    system = task.model
    top = system._top
    if system._has_top and system._asked:
        own = hardware([top])
        top = keeping(top, (item for item in hardware(system._asked) if item not in own))
    plant = expand(system.components, [top], system.common_cause, system._rules)
    plant = replace(plant, pools=system._crews, year=system._year)
    used = plant.used if system._crews or system.spares else ()
    called = {pool for component in used for pool in plant.pools_of(component)}
    spares = {work.spare for component in used for work in component._works}
    plant = replace(
        plant,
        pools={name: crew for name, crew in plant.pools.items() if name in called},
        stores={name: store for name, store in system.spares.items() if name in spares},
        costs=system.costs,
        demand=system.demand,
        order=system.order,
        when_down=system.when_down,
    )
    for warning in system_doubts(system, plant):
        task.warn(warning)
    if plant.demand:
        for warning in check_flows(plant):
            task.warn(located(warning, system._key_origin("demand")))
    return plant


def outlook(task: Task[System]) -> tuple[bool, bool]:
    """Whether importances are those of the long run, and whether they are given by time.

    Without times, a system that is repaired or tested is looked at in the long run.
    """
    plant = task.shared(system_plant)
    settled = plant.is_renewed and not task.given_times
    return settled, bool(task.given_times or not (plant.is_static or settled))
