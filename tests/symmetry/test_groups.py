import numpy as np
import pytest

from hoomd_pgop import PGOP, Operators, point_group

ORDERS = {"C1": 1, "Ci": 2, "Cs": 2, "T": 12, "Td": 24, "Th": 24, "O": 24, "Oh": 48}
ORDERS |= {"I": 60, "Ih": 120}
for n in range(2, 13):
    ORDERS |= {f"C{n}": n, f"C{n}v": 2 * n, f"C{n}h": 2 * n, f"S{2 * n}": 2 * n}
    ORDERS |= {f"D{n}": 2 * n, f"D{n}h": 4 * n, f"D{n}d": 4 * n}


def holds(group, matrix):
    return np.abs(point_group(group).matrices - matrix).max(axis=(1, 2)).min() < 1e-9


@pytest.mark.parametrize(("name", "order"), ORDERS.items())
def test_order_and_closure(name, order):
    group = point_group(name)
    flat = group.matrices.reshape(-1, 9)
    products = (group.matrices[:, None] @ group.matrices).reshape(-1, 9)
    assert len(group) == len(set(group.names)) == order
    # Two orthogonal matrices are equal when their inner product is 3.
    assert ((products @ flat.T > 3 - 1e-9).sum(axis=1) == 1).all()


@pytest.mark.parametrize("n", range(2, 13))
def test_families_have_the_documented_frame_and_inversion(n):
    assert holds(f"D{n}", np.diag([1, -1, -1]))
    assert holds(f"D{n}d", np.diag([1, -1, -1]))
    assert holds(f"C{n}v", np.diag([-1, 1, 1]))
    assert holds(f"C{n}h", np.diag([1, 1, -1]))
    assert not holds(f"D{n}d", np.diag([1, 1, -1]))
    assert holds(f"D{n}h", -np.eye(3)) == (n % 2 == 0)
    assert holds(f"D{n}d", -np.eye(3)) == holds(f"S{2 * n}", -np.eye(3)) == (n % 2 == 1)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("O_h", "Oh"), ("oh", "Oh"), ("m-3m", "Oh"), ("D_{3h}", "D3h"), ("-6m2", "D3h"), ("m", "Cs")],
)
def test_spellings(spelling, name):
    assert PGOP(spelling).groups == (name,)


def test_operator_names_are_readable():
    assert set(point_group("C2h").names) == {"E", "i", "C2[0 0 1]", "sigma[0 0 1]"}
    assert {"C3[1 1 1]", "C3^2[1 1 1]", "S4[1 0 0]"} < set(point_group("Td").names)


@pytest.mark.parametrize(
    ("name", "message"),
    [("Oq", "Oq"), ("C0", "C0"), ("", "unknown"), ("D999999h", "limit is 480"), ("C481", "481")],
)
def test_unknown_and_huge_groups_are_refused(name, message):
    with pytest.raises(ValueError, match=message):
        PGOP(name)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Operators(2 * np.eye(3)), "not orthogonal"),
        (lambda: Operators(np.eye(2)), "3x3"),
        (lambda: Operators([np.eye(3)] * 481), "limit is 480"),
        (lambda: Operators([np.eye(3)] * 2, [1, 0, 0]), "1 translations for 2"),
        (lambda: PGOP(Operators(np.eye(3), [1, 0, 0])), "fixed orientation"),
        (lambda: PGOP([Operators(np.eye(3)), Operators(-np.eye(3))]), "give each a name"),
    ],
)
def test_bad_operators_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
