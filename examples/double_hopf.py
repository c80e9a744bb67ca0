"""A double-Hopf point and its unfolding (Duan, Niu, Wei and Yuan 2024)."""

import contin

diagram = contin.diagram(contin.load_model("cannibalism"), tau=(0, 20), d2=(0.2, 1))
(point,) = diagram.points("double_hopf")
print(point)
diagram.plot().figure.savefig("set.pdf")
point.plot().figure.savefig("unfolding.pdf")
