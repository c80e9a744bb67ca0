"""A kernel makes the steady state vary in space. How many modes does it need?"""

import contin

base = contin.load_model("cannibalism")
prey = base.equations["u"].replace("mean(u)", "integral((1 + cos(x - y))*u(y))/(l*pi)")
model = contin.Model({**base.equations, "u": prey}, base.parameters, length=base.length)
state = contin.equilibria(model)[0]
state.plot().figure.savefig("profile.pdf")
convergence = contin.converge(state, modes=[4, 8, 12, 16, 24, 32])
print(convergence)
