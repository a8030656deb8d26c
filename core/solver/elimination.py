"""The multifrontal Cholesky factorisation N = UᵀU (Liu, SIAM Review 34, 1992), which holds what is dependent."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Flags, Floats
from ..progress import Progress, part
from ..threads import side_by_side
from . import dense
from .machine import blank, one_blas_thread
from .normal import NormalMatrix
from .panels import Panels
from .substitution import pass_on
from .tree import Block, Tree, Way

SMALLEST_PIVOT = 1e-11
"""An unknown is dependent if elimination leaves less than this share of its diagonal element."""

SMALLEST_STIFFNESS = 1e-15
"""It is also dependent if its pivot is no more than the rounding errors that have gathered in it.

The pivot is vᵀNv, where v moves this unknown by 1 and the earlier ones so as to strain the observations least. Its
rounding error grows with vᵀ·diag(N)·v, which is huge where a large part of a network turns about a hinge: the error
alone would then pass for a pivot. This is the limit for the ratio of the two. The ratio's reciprocal is the mean
square of the forward solution for random right-hand sides of variance diag(N), so a few such probes are carried along.
"""

_PROBES = 4


def eliminated(tree: Tree, normal: NormalMatrix, leniency: float, progress: Progress) -> tuple[Panels, Flags]:
    """Return the rows of U, and which places are held: the branches side by side, and then the trunk."""
    elimination, middle = _Elimination(tree, normal, leniency, part(progress, 0, 0)), 1 - tree.trunk.share
    with one_blas_thread():
        branches = [partial(elimination.of_branch, branch) for branch in tree.branches]
        elimination.of_trunk(side_by_side(branches, part(progress, 0, middle)), part(progress, middle, 1))
    return elimination.panels, elimination.held


class _Elimination:
    """A factorisation under way. The equations that are `opened` have what some of a block's children passed up."""

    def __init__(self, tree: Tree, normal: NormalMatrix, leniency: float, progress: Progress) -> None:
        self.tree, self.values, self.leniency = tree, normal.values, leniency
        diagonal = normal.diagonal()[tree.order]
        self.held, self.least_roots = diagonal <= 0, np.sqrt(SMALLEST_PIVOT / leniency * np.abs(diagonal))
        self.probes = np.random.default_rng(0).standard_normal((len(diagonal), _PROBES))
        self.probes *= np.sqrt(np.abs(diagonal))[:, None]
        own, border = np.array([(block.size, len(block.border)) for block in tree.blocks], int).reshape(-1, 2).T
        self.panels = Panels(own, own + border, progress)
        self.opened: dict[int, tuple[Floats, Floats]] = {}

    def of_branch(self, branch: Way, progress: Progress) -> tuple[Floats, Floats]:
        """Eliminate a branch, and return what it leaves for the trunk: reduced equations, and changes of probes."""
        top, probes = self.tree.blocks[branch.numbers[-1]], self.probes.copy()
        probes[top.border] = 0
        for number, done in zip(branch.numbers[:-1], branch.done):
            self._pass_up(self.tree.blocks[number], self._reduced(number, probes))
            progress(done)
        return self._reduced(branch.numbers[-1], probes), probes[top.border]

    def of_trunk(self, left_by_branches: list[tuple[Floats, Floats]], progress: Progress) -> None:
        """Eliminate the rest."""
        for branch in reversed(self.tree.branches):
            top, (reduced, changes) = self.tree.blocks[branch.numbers[-1]], left_by_branches.pop()
            self._pass_up(top, reduced)
            self.probes[top.border] += changes
        for number, done in zip(self.tree.trunk.numbers, self.tree.trunk.done):
            self._pass_up(self.tree.blocks[number], self._reduced(number, self.probes))
            progress(done)

    def _reduced(self, number: int, probes: Floats) -> Floats:
        """Keep a block's rows of U, pass the probes on, and return the reduced equations of its border."""
        block = self.tree.blocks[number]
        panel, corner = self.opened.pop(number) if number in self.opened else self._blank(number)
        panel.ravel()[self.tree.structure.cells[block.slots]] += self.values[block.slots]
        _factorise_own(panel, self.least_roots[block.own], probes[block.own], self.held[block.own], self.leniency)
        if block.parent >= 0:
            ties = panel[:, block.size :]
            dense.solve(panel[:, : block.size], ties, transposed=True)
            dense.subtract_square(corner, ties)
            pass_on(block, panel, probes)
        self.panels.keep(number, panel)
        return corner

    def _blank(self, number: int) -> tuple[Floats, Floats]:
        """Return a block's panel and corner, filled with zeros."""
        border = len(self.tree.blocks[number].border)
        return self.panels.blank(number), blank(border, border)

    def _pass_up(self, block: Block, reduced: Floats) -> None:
        """Add reduced equations to those of the parent. The first child can assign them, which is much faster."""
        if block.parent in self.opened:
            parent = self.opened[block.parent]
            for array, target, source in block.moves():
                parent[array][target] += reduced[source]
        elif block.parent >= 0:
            parent = self.opened[block.parent] = self._blank(block.parent)
            for array, target, source in block.moves():
                parent[array][target] = reduced[source]


def _factorise_own(panel: Floats, least_roots: Floats, probes: Floats, held: Flags, leniency: float) -> None:
    """Replace the square of a panel by its Cholesky factor and solve for the probes, holding what is dependent.

    A held unknown gets the equation 1·x = 0. All but the `least_roots` of the pivots are changed in place.
    """
    size = len(panel)
    square = panel[:, :size]
    holding = held.nonzero()[0]
    while True:
        if len(holding):
            panel[holding], square[:, holding], probes[holding] = 0.0, 0.0, 0.0
            square[holding, holding], held[holding] = 1.0, True
        upper = square.copy()
        valid = dense.cholesky(upper)
        solved = probes[:valid].copy()
        dense.solve(upper, solved, transposed=True)
        sound = upper.diagonal()[:valid] > least_roots[:valid]
        sound &= np.einsum("ij,ij->i", solved, solved) < _PROBES * leniency / SMALLEST_STIFFNESS
        sound |= held[:valid]
        if np.count_nonzero(sound) == size:
            square[:], probes[:] = upper, solved
            return
        holding = np.flatnonzero(~np.append(sound, False))[:1]
