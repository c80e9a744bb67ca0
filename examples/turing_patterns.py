"""The Brusselator's Turing point, and both arms of the patterns born there."""

import contin

model = contin.Model(
    {"u": "D*laplace(u) + A - (B + 1)*u + u^2*v", "v": "laplace(v) + B*u - u^2*v"},
    {"A": 1.4, "B": 2, "D": 0.15},
    length=2,
)
trunk = contin.branch(model, B=(2, 2.6))
(turing,) = trunk.points("branch_point")
print(turing)
patterns = contin.branch(turing, B=(2, 2.6))
patterns.plot(ax=trunk.plot(measure="left"), measure="left").figure.savefig("patterns.pdf")
