"""Where `10 degC` could be a temperature or a difference, it is refused rather than guessed."""

import pytest

import hendsl

TEMPLATE = """template t {{
  var warm: temperature >= 20 degC
  var cool: temperature >= 20 degC
  var gap: K >= 0
  constraint c: {}
  minimize o: warm + gap
}}
solve t"""


@pytest.mark.parametrize("relation", ["warm - cool >= 10 degC", "gap >= 18 degF"])
def test_a_difference_is_not_compared_with_a_temperature(relation):
    with pytest.raises(hendsl.InputError, match="the other side is a difference"):
        hendsl.validate(hendsl.source(TEMPLATE.format(relation)))


def test_a_temperature_less_a_difference_is_a_temperature():
    result = hendsl.solve(hendsl.source(TEMPLATE.format("warm - gap >= 30 degC")))
    assert result["objective"] == pytest.approx(303.15)


def test_degrees_and_kelvin_do_not_meet_in_max():
    with pytest.raises(hendsl.InputError, match="ambiguous"):
        hendsl.validate(hendsl.source("site { dt_min = max(4 degC, 6 K) }"))
