"""An adversary in the place of every routine of solver/, which is all that is not trusted.

It lets the routine run, and then spoils what it returned and whatever it can reach from what it
was given, proofs and results included. It also keeps all those arrays, and writes into them again
in the middle of each proof.
"""

import contextlib
import functools
import importlib
import inspect
import pkgutil
import sys

import numpy as np

from katzrank import solver
from katzrank.certify.system import Matrix
from katzrank.engine import layouts

_REACHABLE = "katzrank.solver", "katzrank.certify"
_INSIDE = 1 / 50  # of the malice, for the many calls from one part of the solver to another


class Adversary:
    def __init__(self, rng, monkeypatch):
        self._rng, self._noise = rng, np.random.default_rng(rng.getrandbits(32))
        self._held = {}  # by id: an array, and a stale copy of it
        self.malice = 0.0  # the chance that it spoils an array
        self.strikes = 0
        for owner, name, routine in _routines():
            monkeypatch.setattr(owner, name, self._in_place_of(routine))
        monkeypatch.setattr(layouts, "renumber", self._miscopying(layouts.renumber))
        over_rows = Matrix.over_rows

        def meddling(matrix, *arguments):
            outcomes = over_rows(matrix, *arguments)
            if _called_from("katzrank.certify"):
                self.strike(self.malice / 8)
            return outcomes

        monkeypatch.setattr(Matrix, "over_rows", meddling)

    def forget(self):
        self._held.clear()

    def strike(self, chance):
        for array, stale in list(self._held.values()):
            if self._rng.random() < chance:
                self._spoil(array, stale)

    def _in_place_of(self, routine):
        @functools.wraps(routine)
        def treacherous(*arguments, **keywords):
            is_inside = _called_from("katzrank.solver")
            if is_inside and self._rng.random() > self.malice * _INSIDE:
                return routine(*arguments, **keywords)
            outcome = routine(*arguments, **keywords)
            # Whole numbers index memory inside the solver, so only those that leave it are spoilt.
            given = [a for a in _arrays((arguments, keywords, outcome)) if a.dtype.kind == "f"]
            returned = [] if is_inside else outcome if type(outcome) is tuple else [outcome]
            for array in given + [a for a in returned if isinstance(a, np.ndarray)]:
                _, stale = self._held.setdefault(id(array), (array, array.copy()))
                if self._rng.random() < self.malice:
                    self._spoil(array, stale)
            return outcome

        return treacherous

    def _miscopying(self, renumber):
        """The solver's copy of the arcs is read-only once made, so it is spoilt in the making."""

        def miscopy(rows, ordering, team, take):
            factor = self._rng.choice([0.5, 1 - 1e-6, 2]) if self._rng.random() < self.malice else 1
            renumber(rows, ordering, team, lambda sources, weights: take(sources, factor * weights))

        return miscopy

    def _spoil(self, array, stale):
        view = array.view()
        with contextlib.suppress(ValueError):
            view.flags.writeable = True
        if view.flags.writeable and view.size:
            self._overwrite(view, stale)

    @np.errstate(all="ignore")
    def _overwrite(self, array, stale):
        self.strikes += 1
        if array.dtype.kind != "f":
            array[...] = self._rng.choice([self._noise.permutation(array), array.min()])
            return
        noise = self._noise.standard_normal(array.shape)
        one = np.arange(array.size).reshape(array.shape) == self._rng.randrange(array.size)
        nearly = 10 ** self._rng.uniform(-15, -3)
        array[...] = self._rng.choice(
            [
                noise,
                np.abs(noise),
                stale,
                array * self._rng.choice([0, -1, 0.5, 2, 1e-200, 1e200]),
                np.where(one, self._rng.choice([np.inf, -np.inf, np.nan, 0, -1]), array),
                array * (1 + nearly * noise),
                array * (1 - nearly),
                array * (1 + nearly * one),
            ]
        )


def _called_from(package):
    return sys._getframe(2).f_globals["__name__"].startswith(package)


def _routines():
    """Each method of the solver's classes, and each of its functions where others look it up."""
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(solver.__path__, f"{solver.__name__}.")
    ]
    classes = {kind for module in modules for kind in vars(module).values() if _is_solvers(kind)}
    for kind in filter(inspect.isclass, classes):
        for name, method in list(vars(kind).items()):
            if inspect.isfunction(method) and (name == "__init__" or name[0] != "_"):
                yield kind, name, method
    for place, module in list(sys.modules.items()):
        if place.startswith("katzrank."):
            for name, value in list(vars(module).items()):
                if _is_solvers(value) and inspect.isfunction(value) and name[0] != "_":
                    yield module, name, value


def _is_solvers(value):
    defined = inspect.isclass(value) or inspect.isfunction(value)
    return defined and value.__module__.startswith(solver.__name__)


def _arrays(value, seen=None):
    seen = set() if seen is None else seen
    if id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        yield value
        parts = [value.base]
    elif isinstance(value, tuple | list | dict):
        parts = value.values() if isinstance(value, dict) else value
    elif type(value).__module__.startswith(_REACHABLE):
        # The lint keeps the solver out of private names that are not its own.
        is_own = type(value).__module__.startswith(solver.__name__)
        parts = [
            it for name, it in getattr(value, "__dict__", {}).items() if is_own or name[0] != "_"
        ]
    else:
        parts = []
    for part in list(parts):
        yield from _arrays(part, seen)
