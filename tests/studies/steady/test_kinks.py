import pytest

import contin


@pytest.mark.parametrize("length", [None, 2])
@pytest.mark.parametrize(
    ("term", "warned"),
    [("-2*abs(u)", True), ("min(2*u, 0)", True), ("u*abs(u)", False), ("max(u - 1, 0)", False)],
)
def test_a_state_with_two_slopes_is_not_vouched_for(term, warned, length):
    equation = f"{term} - a*u" + " + laplace(u)" * bool(length)
    model = contin.Model({"u": equation}, {"a": 1}, length=length, guess={"u": 0})
    for result in (contin.equilibria(model)[0], contin.branch(model, a=(0.9, 1.1), step=0.2)):
        assert any("lies on a kink" in text for text in result.warnings) == warned
