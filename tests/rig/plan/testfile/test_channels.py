import pytest

from analysis.errors import InputError
from tests.rig.plan.testfile.samples import parsed

FURNACE = '\n[channel.furnace]\nunit = "degC"\n'
COURSE = '[simulation.channel.furnace]\ntimes = ["0 s", "10 min"]\n'


def test_values_are_read_into_the_unit_of_their_channel():
    test = parsed(
        extra=FURNACE
        + 'hold_outside = ["295,5 °C", "581 degF"]\ntrip_outside = ["523.15 K", 320]\n'
        + COURSE
        + 'values = ["212 degF", "300degC"]\n[channel.pH]\nunit = "pH"\nhold_outside = [6, "8 pH"]'
    )
    assert test.channel["furnace"].hold_outside == [295.5, 305]
    assert test.channel["furnace"].trip_outside == [250, 320]
    assert test.channel["pH"].hold_outside == [6, 8]
    course = test.simulation.channel["furnace"]
    assert (course.times, course.values) == ([0, 600], [100, 300])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FURNACE + 'hold_outside = ["1 kN", "2 kN"]', r'hold_outside\[1\] = "1 kN".*"10 degC"'),
        (FURNACE + 'hold_outside = ["1,200 degC", 1300]', "two ways"),
        (FURNACE + "hold_outside = [305, 295]", "lower value first"),
        (FURNACE + "hold_outside = [305]", "too few"),
        (FURNACE + "hold_outside = [nan, 1]", "finite"),
        (FURNACE + "hold_outside = [1, 9]\ntrip_outside = [2, 8]", "trip before it held"),
        (FURNACE.replace("furnace", "time_s"), "every record has"),
        (FURNACE + COURSE + "values = [1]", "one value for each time"),
        (FURNACE + COURSE.replace("furnace", "furnance") + "values = [1, 2]", 'mean "furnace"'),
    ],
)
def test_a_channel_that_makes_no_sense_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parsed(extra=text)
