"""Every call and flag of release 0.1.0 is still accepted."""

import pytest
import stored_cases as cases
from released_interface import broken_calls, find, flags, parameters

import hoomd_pgop

LIVE = cases.load_json("live_interface.json")
INTERFACE = cases.load_json("interface.json") | LIVE


@pytest.mark.parametrize("name", INTERFACE)
def test_name_keeps_its_parameters_and_members(name):
    if name in LIVE:
        pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    elif "." not in name:
        assert name in hoomd_pgop.__all__
    thing, released = find(name), INTERFACE[name]
    assert broken_calls(released["parameters"], parameters(thing)) == []
    for method, taken in released.get("methods", {}).items():
        assert broken_calls(taken, parameters(getattr(thing, method))) == [], method
    assert set(released.get("attributes", ())) <= set(dir(thing))


@pytest.mark.parametrize(("command", "released"), cases.load_json("flags.json").items())
def test_command_keeps_its_flags(command, released):
    assert set(released) <= set(flags(command))


@pytest.mark.parametrize(
    ("changed", "problems"),
    [
        (lambda a, b=1, d=0, c=2, **more: 0, []),
        (lambda a, *, c=2: 0, ["b is gone"]),
        (lambda a, *, b=1, c=2: 0, ["b has moved"]),
        (lambda a, b=1, *, c=3: 0, ["c no longer defaults to 2"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and required"]),
    ],
)
def test_the_comparison_notices_a_break(changed, problems):
    assert broken_calls(parameters(lambda a, b=1, *, c=2: 0), parameters(changed)) == problems
