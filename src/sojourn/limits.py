"""Sizes past which input is refused. docs/format.md lists them for users."""

MODEL_FILE_BYTES = 32 * 2**20
MODEL_FILE_ITEMS = 2_000_000  # lines and commas
YAML_DEPTH = 200
YAML_ALIAS_VALUES = 1_000_000
EXPRESSION_LENGTH = 2_000
EXPRESSION_DEPTH = 50
UNITS = 1_000_000
EQUIPMENT_ROWS = 250_000  # Each takes 4 kB or more to read.
STRUCTURE_INPUTS = 5_000_000
STATES = 1_000_000
TRANSITIONS = 5_000_000
STOCK = 100_000
ALL_STOCK = 1_000_000  # of all stores together
TIMES = 100_000
SEQUENCES = 10_000  # of one event tree, with those that it links to
ALL_SEQUENCES = 200_000  # of all initiating events together
QUESTIONS = 200  # along one sequence
CUT_SETS = 1_000_000  # in a list
DESIGNS = 10_000
UNCERTAIN_PARAMETERS = 20_000  # SciPy has Sobol sequences of 21,201 dimensions
SAMPLES = 2**22
SAMPLED_NUMBERS = 2**26  # samples, times the parameters and the numbers in the measures
RESULT_FILE_BYTES = 2**30
DYNAMIC_GATES = 20_000
TRIGGERED = 100_000  # pairs of a unit and what triggers or restricts it
GALILEO_ELEMENTS = 100_000
