"""The Mackey-Glass equation, a plain DDE: from its Hopf point through two period doublings."""

import contin

model = contin.Model({"u": "2*u(t-tau)/(1 + u(t-tau)^10) - u"}, {"tau": 0.1})
orbits = contin.orbits(model, tau=(0.1, 1.6))
print(orbits)
orbits.plot("period").figure.savefig("periods.pdf")
