"""Simulations over a grid, drawn on the bifurcation set of Hutchinson's equation with diffusion."""

import contin

model = contin.Model({"u": "laplace(u) + r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1}, length="pi")
options = {"until": 600, "engine": "exponential"}
regimes = contin.sweep(model, r=[0.7, 1, 1.3], tau=[0.6, 1.4, 1.9], options=options)
print(regimes)
ax = contin.diagram(model, r=(0.5, 1.5), tau=(0.2, 2.2)).plot()
regimes.plot(ax=ax).figure.savefig("regimes.pdf")
