from lotmode.stochastic import truckload
from tests.stochastic.instances import MIXED


def test_the_plain_simulation_agrees():
    policy = truckload.Policy(1600, 1670)
    quiet, plain = (truckload.simulate(MIXED, policy, plain=plain) for plain in (False, True))
    assert abs(quiet.cost - plain.cost) < 2 * plain.half_width
    assert quiet.half_width < plain.half_width
