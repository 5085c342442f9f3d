"""Dropping what can no longer matter from the states of a cluster in which nothing is repaired.

A node is decided once it is down, or can never go down. What reaches the ports only through decided
nodes is set to failed, so that states which differ only there are one. These are the "don't care"
states of Volk, Junges and Katoen (2018).
"""

import numpy as np

from sojourn.engines.dependence import NO_HOST, OrderGate
from sojourn.engines.generation.reactions import Reactions, View
from sojourn.engines.generation.workshop import Rows
from sojourn.numerics import Bools, Ints


class Relevance:
    """`ages` are the columns that count the working units of each class."""

    def __init__(self, reactions: Reactions, ages: list[list[int]]) -> None:
        self.reactions, self.ages = reactions, ages
        self.cluster, self.dependence = reactions.cluster, reactions.dependence
        cluster, dependence = self.cluster, self.dependence
        struck = {c for classes, _ in cluster.causes for c in classes}
        struck |= {knock.unit for knock in dependence.knocks} | set(reactions.starts)
        lives = (unit.behaviour.life for unit in cluster.classes)
        self.mortal = [
            c in struck or bool(life and life._constant_rate != 0) for c, life in enumerate(lives)
        ]
        self.inputs = cluster.inputs()
        self.order = cluster.inputs_first()
        self.guards = [
            (c, np.array(nodes)) for c, own in reactions.guards.items() for nodes in own.values()
        ]
        self.hosted: dict[int, list[int]] = {}
        for at, gate in dependence.spare_gates.items():
            self.hosted.setdefault(gate.host, []).append(at)
        members = sum(len(gate.inputs) for gate in dependence.spare_gates.values())
        self.steps = 2 * (len(self.inputs) - len(ages) + len(dependence.knocks) + len(self.guards))
        self.steps += 8 * members
        self.looks_back = bool(
            dependence.members or dependence.knocks or dependence.guards or cluster.teams
        )

    def forget(self, rows: Rows) -> None:
        view = self.reactions.view(rows)
        down = np.array([view.count(node) for node in range(len(self.inputs))])
        ever, spoiled = self._worst(view)
        undecided = ever > down
        matters, seen = self._reach(rows, down > 0, undecided, spoiled)
        for c, columns in enumerate(self.ages):
            if self.mortal[c]:
                rows[:, columns] *= matters[c, :, None]
        for node, duty in enumerate(self.reactions.units.duties, len(self.ages)):
            rows[:, duty.running] *= matters[node, :, None]
        for node in spoiled:
            given = np.where(seen[node] & ~ever[node].astype(bool), 0, 1)
            columns = self.reactions.columns[node]
            rows[:, columns] = np.where(matters[node, :, None], rows[:, columns], given[:, None])
        left = self.reactions.view(rows)
        for pool in self.reactions.pools.values():
            for gate, own in pool.held.items():
                for member, column in own.items():
                    is_shared = self.dependence.member[member].is_shared
                    kept = ~left.is_down(member) & (is_shared or matters[gate])
                    rows[:, column] *= kept | self._hosts(member, matters)

    def _worst(self, view: View) -> tuple[np.ndarray, dict[int, Bools]]:
        """How far down each node can still go, and the order gates whose order is spoiled."""
        cluster, count = self.cluster, len(view.rows)
        ever = np.ones((len(self.inputs), count), dtype=np.int32)
        spoiled = {}
        for node in self.order:
            if node < len(self.ages):
                ever[node] = cluster.classes[node].count if self.mortal[node] else view.count(node)
            elif node >= cluster.first_rule:
                ever[node] = cluster.judge(node, ever, count)
            elif isinstance(gate := self.dependence.by_node.get(node), OrderGate):
                unmarked = view.rows[:, self.reactions.columns[node]].T == 0
                late = np.array([view.is_down(one) for one in gate.inputs])
                spoiled[node] = (unmarked & late[0 if gate.first_only else 1 :]).any(axis=0)
                needed = ever[list(gate.inputs[: 1 if gate.first_only else None])].all(axis=0)
                ever[node] = view.is_down(node) | (needed & ~spoiled[node])
        return ever, spoiled

    def _reach(
        self, rows: Rows, down: Bools, undecided: Bools, spoiled: dict[int, Bools]
    ) -> tuple[Bools, Bools]:
        """By node: whether a change of it can still matter, and whether anything looks at it."""
        matters, seen = np.zeros((2, *down.shape), dtype=bool)

        def watch(nodes: int | list[int] | Ints, where: Bools) -> None:
            seen[nodes] |= where
            matters[nodes] |= where & undecided[nodes]

        watch([node for node, _ in self.cluster.ports], np.ones(len(rows), dtype=bool))
        found = -1
        while found < (found := int(np.count_nonzero(matters) + np.count_nonzero(seen))):
            self.reactions.spend(self.steps, rows)
            for node in reversed(self.order):
                if node in self.dependence.spare_gates:
                    for member, useful in self._useful(rows, node):
                        watch(member, matters[node] & useful)
                elif inputs := self.inputs[node]:
                    watch(inputs, matters[node])
                    seen[inputs] |= seen[node] & ~(down[node] | spoiled.get(node, False))
            if not self.looks_back:
                break
            for knock in self.dependence.knocks:
                watch(knock.when, matters[knock.unit])
            for c, nodes in self.guards:
                watch(nodes, matters[c])
            for node in range(len(self.ages), len(self.ages) + len(self.cluster.teams)):
                matters[node] |= matters[self.inputs[node]].any(axis=0)
            for pool in self.reactions.pools.values():
                for gate, own in pool.held.items():
                    for member, column in own.items():
                        hosts = self._hosts(member, matters)
                        watch(member, hosts)
                        free = ~(down[member] | pool.is_taken(rows, member))
                        matters[gate] |= free & (hosts | seen[member]) & self._calls(gate, down)
                        if self.dependence.spare_gates[gate].host != NO_HOST:
                            matters[gate] |= hosts & (rows[:, column] > 0)
        return matters, seen

    def _useful(self, rows: Rows, gate: int) -> list[tuple[int, Bools]]:
        """Its members, each where no other gate holds it."""
        pool = self.reactions.pools[self.dependence.spare_gates[gate].pool]
        return [
            (member, (rows[:, column] > 0) | ~pool.is_taken(rows, member))
            for member, column in pool.held[gate].items()
        ]

    def _calls(self, gate: int, down: Bools) -> Bools:
        """Whether it may yet call a spare."""
        return np.asarray(~down[gate] | (self.dependence.spare_gates[gate].needed > 1))

    def _hosts(self, member: int, matters: Bools) -> Bools:
        """Whether something matters whose ageing depends on this member's being in service."""
        inner = self.hosted.get(member, [])
        return np.asarray(matters[[*self.dependence.member[member].units, *inner]].any(axis=0))
