import subprocess
import sys

PROGRAM = """
import dataclasses, inspect, pickle
from sojourn.cli.start_up import tune_process
if TUNED:
    tune_process()
from sojourn.errors import Origin
one, same, other = (Origin("plant.yaml", line) for line in (1, 1, 2))
print(repr(one), inspect.signature(Origin))
print(one == same, one != other, one == 1, len({one, same, other}))
print(pickle.loads(pickle.dumps(one)) == one, dataclasses.replace(one, line=2) == other)
for change in (lambda: setattr(one, "line", 3), lambda: delattr(one, "line")):
    try:
        change()
    except dataclasses.FrozenInstanceError as refusal:
        print(refusal)
"""


def test_dataclasses_behave_in_a_command_as_they_do_in_a_program():
    tuned, plain = (
        subprocess.check_output([sys.executable, "-c", f"TUNED = {flag}\n{PROGRAM}"], text=True)
        for flag in (True, False)
    )
    assert tuned == plain
    assert "True True False 2" in tuned
    assert "cannot assign" in tuned
    assert "cannot delete" in tuned
