import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp


@pytest.fixture(scope="session")
def cover():
    """A set-cover matrix and its costs."""
    random = np.random.default_rng(1)
    matrix = random.random((40, 90)) < 0.08
    matrix[np.arange(40), np.arange(40)] = True
    return sp.csr_matrix(matrix, dtype=float), random.integers(1, 20, 90).astype(float)


@pytest.fixture(scope="session")
def matching():
    """The vertex-edge matrix of a graph with leaves and a lone edge, and the edges' profits."""
    random = np.random.default_rng(2)
    edges = sorted({tuple(sorted(random.choice(50, 2, replace=False))) for _ in range(90)} | {(50, 51)})
    columns = np.repeat(np.arange(len(edges)), 2)
    return sp.csr_matrix((np.ones(len(columns)), (np.ravel(edges), columns))), random.uniform(1, 5, len(edges))


@pytest.fixture(params=["cover", "matching"])
def model(request):
    """The matrix, the costs, 1 to minimise or -1 to maximise, and the optimum by HiGHS."""
    matrix, cost = request.getfixturevalue(request.param)
    sign = 1 if request.param == "cover" else -1
    optimum = sign * scipy.optimize.linprog(sign * cost, -sign * matrix, np.full(matrix.shape[0], -sign)).fun
    return matrix, cost, sign, optimum


@pytest.fixture
def assert_optimal(model):
    """Checks an answer to `model`. `y` and `upper` are the multipliers of the rows and of `x <= 1`, none negative."""
    matrix, cost, sign, optimum = model

    def check(x, y, upper=0):
        assert (x >= 0).all() and (sign * (matrix @ x - 1) >= 0).all()
        assert (y >= 0).all() and np.all(upper >= 0) and (sign * (cost - matrix.T @ y) + upper >= -1e-12).all()
        assert cost @ x == pytest.approx(optimum, rel=1e-3)
        assert y.sum() - sign * np.sum(upper) == pytest.approx(optimum, rel=1e-3)

    return check


@pytest.fixture(scope="session")
def hard_cover():
    """A set-cover matrix whose best whole answer is far from its LP's bound."""
    random = np.random.default_rng(0)
    return sp.csr_array((random.random((150, 400)) < 0.04) | np.eye(150, 400, dtype=bool), dtype=float)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c():
    """A shell's background job begins with it ignored, and a test that presses it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
