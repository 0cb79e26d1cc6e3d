"""Test files made by editing a shipped one."""

from rig.plan.catalogue import ideal_example_text
from rig.plan.testfile.reading import parse_test

TONF = 9806.65
END = 'crack_length = "36 mm"'
LAW = 'growth = { law = "paris", c = 8.171e-9, m = 2.8 }'
SPANS = 'outer_span = "300 mm"\ninner_span = "200 mm"\n'


def edited(*changes, example="ht80-2", extra=""):
    text = ideal_example_text(example)
    for old, new in changes:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text + extra


def parsed(*changes, **options):
    return parse_test(edited(*changes, **options))


def constant_step(until, max_force="50 kN", ratio=0.1):
    return (
        f'\n[[step]]\ntype = "constant"\nmax_force = "{max_force}"\nratio = {ratio}\n'
        f'frequency = "5 Hz"\nuntil = {{ {until} }}\n'
    )
