import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The peers multiply tiny matrices, and on a busy machine their idle threads cost more than the work."""
    with threadpool_limits(1):
        yield
