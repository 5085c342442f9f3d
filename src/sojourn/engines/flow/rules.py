"""What a gate does with flows, for the exact engine and the simulator alike."""

from enum import Enum, auto


class FlowRule(Enum):
    """What a gate passes on of the flows of its inputs."""

    LEAST = auto()
    SUM = auto()
    SUM_WHILE_UP = auto()
    UNLIMITED = auto()  # while it is up
    BUFFERED = auto()
    MAXIMUM = auto()
