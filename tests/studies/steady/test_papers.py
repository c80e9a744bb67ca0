"""The five papers' models against values computed with no truncation.

The values come from the characteristic equations and normal forms of each cosine mode, and for
kernels from Chebyshev collocation. All have ten digits.
"""

import numpy as np
import pytest
from zoo import cannibalism_with_kernel, values

import contin
from contin._space.cosine import Cosines

# model, changed parameters, largest delay, and every (tau, omega, mode, direction) below it
CROSSINGS = [
    (
        "cannibalism",
        {},
        60,
        [
            (8.147083297, 0.2642006675, 0, 1),
            (10.61866145, 0.155072353, 1, 1),
            (31.92895094, 0.2642006675, 0, 1),
            (51.13642742, 0.155072353, 1, 1),
            (55.71081859, 0.2642006675, 0, 1),
            (56.39707942, 0.05273387195, 0, -1),
        ],
    ),
    (
        "cannibalism",
        {"d2": 0.34},
        60,
        [
            (8.066735648, 0.2236831091, 1, 1),
            (8.147083297, 0.2642006675, 0, 1),
            (31.92895094, 0.2642006675, 0, 1),
            (36.15640827, 0.2236831091, 1, 1),
            (55.71081859, 0.2642006675, 0, 1),
            (56.39707942, 0.05273387195, 0, -1),
        ],
    ),
    (
        "schooling",
        {},
        40,
        [
            (1.020986094, 0.1947776362, 1, 1),
            (5.79494417, 0.1010843737, 0, 1),
            (33.27923417, 0.1947776362, 1, 1),
        ],
    ),
    (
        "harvesting",
        {},
        16,
        [
            (6.281717526, 0.914942591, 0, 1),
            (7.261908386, 0.8023784804, 1, 1),
            (13.14901758, 0.914942591, 0, 1),
            (15.09260856, 0.8023784804, 1, 1),
        ],
    ),
    (
        "fear",
        {},
        230,
        [
            (3.048210634, 0.1218606569, 0, 1),
            (6.203472459, 0.1185052801, 1, 1),
            (36.99015869, 0.07335638402, 1, -1),
            (42.19909781, 0.06950520003, 0, -1),
            (54.60861961, 0.1218606569, 0, 1),
            (59.22377082, 0.1185052801, 1, 1),
            (106.1690286, 0.1218606569, 0, 1),
            (112.2440692, 0.1185052801, 1, 1),
            (122.6430353, 0.07335638402, 1, -1),
            (132.5978781, 0.06950520003, 0, -1),
            (157.7294376, 0.1218606569, 0, 1),
            (165.2643675, 0.1185052801, 1, 1),
            (208.2959119, 0.07335638402, 1, -1),
            (209.2898465, 0.1218606569, 0, 1),
            (218.2846659, 0.1185052801, 1, 1),
            (222.9966584, 0.06950520003, 0, -1),
        ],
    ),
    (
        "fear",
        {"k": 2.5},
        80,
        [
            (7.386776828, 0.09407289715, 0, 1),
            (10.94578433, 0.08969217264, 1, 1),
            (74.1773775, 0.09407289715, 0, 1),
        ],
    ),
]
# model, changed parameters, tau, mode, dλ/dtau, c1
HOPF = [
    (
        "cannibalism",
        {},
        8.147083297,
        0,
        0.001214872554 - 0.02063285972j,
        -0.000831215159 - 0.0008091421964j,
    ),
    (
        "cannibalism",
        {},
        10.61866145,
        1,
        0.004592718731 - 0.009628389312j,
        -0.00316865492 + 0.003130459413j,
    ),
    (
        "cannibalism",
        {"d2": 0.25},
        7.259018067,
        1,
        0.005645040556 - 0.02036477497j,
        -0.002780797049 + 0.001627310445j,
    ),
    (
        "schooling",
        {},
        1.020986094,
        1,
        0.02292002408 - 0.01560181621j,
        -0.5704811701 + 0.3653134745j,
    ),
    ("schooling", {}, 5.79494417, 0, 0.003253114421 - 0.005216697065j, -5.145808805 - 11.91220738j),
    (
        "harvesting",
        {},
        6.281717526,
        0,
        0.006001018094 - 0.1330549195j,
        -0.0009882980901 - 0.005925218429j,
    ),
    ("memory", {}, 6.149822702, 1, 0.002601017658 - 0.05587644928j, -0.06953628258 - 0.0212067083j),
    (
        "memory",
        {"l": 3},
        3.536149753,
        2,
        0.01160621732 - 0.1519144075j,
        -0.1525544024 - 0.003505501837j,
    ),
    ("fear", {}, 3.048210634, 0, 0.002389585916 - 0.0009228494178j, -0.03319838685 - 0.4289777102j),
]
# model, changed parameters, box, location, modes, omega, (g11, g12, g21, g22)
DOUBLE_HOPF = [
    (
        "cannibalism",
        {},
        {"tau": (0, 20), "d2": (0.2, 1)},
        (8.147083297, 0.3499376971),
        (0, 1),
        [0.2642006675, 0.221419443],
        [
            -0.000831215159 - 0.0008091421964j,
            -0.002969252184 + 0.0008611191767j,
            -0.001862887127 - 0.0004272323056j,
            -0.002870215043 + 0.001913013204j,
        ],
    ),
    (
        "cannibalism",
        {"d2": 0.5},
        {"tau": (0, 20), "b": (0.9, 1)},
        (9.294873658, 0.9925404985),
        (0, 1),
        [0.2425308725, 0.1913119185],
        [
            -0.0006911131863 - 0.0007392659833j,
            -0.002663187453 + 0.0008746342248j,
            -0.00188380578 - 0.0001098446916j,
            -0.002930235503 + 0.002281810609j,
        ],
    ),
    (
        "fear",
        {},
        {"tau": (50, 60), "k": (1, 1.5)},
        (58.66773665, 1.367748654),
        (0, 0),
        [0.05032308833, 0.1146475951],
        [
            0.01557282442 - 0.1010186467j,
            0.08347417721 + 0.108822235j,
            -0.1970875288 + 0.1116439731j,
            -0.1212379134 - 0.1274949539j,
        ],
    ),
]
# kernel: means of u and v, and u at the left end and in the middle
KERNELS = {
    "1/(l*pi) + cos(x - y)/(l*pi)": (5.855784146, 4.951240934, 6.499104237, 5.275138142),
    "(1 - sin(x/l))*sin(y/l)": (8.69767818, 7.082702607, 3.885620214, 13.86703881),
    "sin(x/l)*(1 - sin(y/l))": (6.94098651, 5.838213271, 9.415809573, 4.848325495),
    "0.5*sin(y/l)": (5.904796916, 5.004412743, 5.904796916, 5.904796916),
    "0.5*sin(x/l)": (6.485794512, 5.424162651, 8.922454089, 4.439598669),
}


@pytest.mark.parametrize(("name", "changes", "longest", "expected"), CROSSINGS)
def test_every_crossing_and_no_other(name, changes, longest, expected):
    branch = contin.branch(contin.load_model(name).with_parameters(changes), tau=(0, longest))
    found = [
        (p.parameters["tau"], *p.omega, *p.modes, np.sign(p.normal_form["dlambda"]["tau"].real))
        for p in branch.points()
    ]
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-8)
    assert branch.unstable[-1] == 2 * sum(row[3] for row in expected)
    assert not branch.warnings


@pytest.mark.parametrize(("name", "changes", "tau", "mode", "speed", "c1"), HOPF)
def test_hopf_coefficients_by_both_routes(name, changes, tau, mode, speed, c1):
    points = contin.branch(contin.load_model(name).with_parameters(changes), tau=(0, 12)).points()
    (point,) = [p for p in points if p.parameters["tau"] == pytest.approx(tau, rel=1e-8)]
    assert point.modes == (mode,)
    assert point.normal_form["c1"] == pytest.approx(c1, rel=1e-6)
    assert point.normal_form["dlambda"]["tau"] == pytest.approx(speed, rel=1e-6)
    assert point.normal_form.pde["c1"] == pytest.approx(point.normal_form["c1"], rel=1e-9)


@pytest.mark.parametrize(("name", "changes", "box", "place", "modes", "omega", "g"), DOUBLE_HOPF)
def test_double_hopf_points(name, changes, box, place, modes, omega, g):
    diagram = contin.diagram(contin.load_model(name).with_parameters(changes), box)
    (point,) = diagram.points("double_hopf")
    assert [point.parameters[key] for key in box] == pytest.approx(place, rel=1e-8)
    assert (point.modes, point.omega) == (modes, pytest.approx(omega, rel=1e-8))
    keys = ("g11", "g12", "g21", "g22")
    truncated = [point.normal_form[key] for key in keys]
    assert truncated == pytest.approx(g, rel=1e-6)
    assert [point.normal_form.pde[key] for key in keys] == pytest.approx(truncated, rel=1e-9)
    assert not diagram.warnings


@pytest.mark.parametrize("span", [(0, 0.2), (0.0999, 0.1003), (0, 5)])
def test_the_fold_next_to_the_harvesting_equilibrium(span):
    branch = contin.branch(contin.load_model("harvesting"), h1=span)
    assert values(branch.points("fold"), "h1") == pytest.approx([0.1002669374], rel=1e-8)


@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel_steady_states(kernel):
    branch = contin.branch(cannibalism_with_kernel(kernel).truncate(32), tau=(0, 0.1), step=0.2)
    state = branch.states[0]
    mean_u, mean_v, end, middle = KERNELS[kernel]
    assert state[0] == pytest.approx([mean_u, mean_v], rel=1e-7)
    u = Cosines().profiles(state, np.array([0, 0.5, 1]))[:, 0]
    assert u == pytest.approx([end, middle, end], rel=1e-4)
