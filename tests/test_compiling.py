import logging

import pytest
from numba import njit

from grouped_mortality.parallel import compiling


def compile_in(module):
    def double(x):
        return 2 * x

    double.__module__ = module
    assert njit(double)(2) == 4


@pytest.mark.parametrize("level", [logging.WARNING, logging.INFO])
def test_compiling_is_announced_once_and_only_for_our_own_code(level, monkeypatch, capsys, caplog):
    monkeypatch.setattr(compiling._LISTENER, "is_given", False)
    monkeypatch.setattr(compiling.logger, "handlers", [caplog.handler])
    monkeypatch.setattr(compiling.logger, "propagate", False)
    caplog.set_level(level, compiling.logger.name)
    compile_in("logging")
    assert (capsys.readouterr().err, caplog.messages) == ("", [])
    compile_in("grouped_mortality.blocks")
    compile_in("grouped_mortality.models.trend")
    told = ("", [compiling.NOTICE]) if level == logging.INFO else (f"{compiling.NOTICE}\n", [])
    assert (capsys.readouterr().err, caplog.messages) == told
