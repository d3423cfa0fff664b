"""Partitions of {0, …, k − 1}. Classical moments sum over all of them, and free ones over the noncrossing."""

from itertools import combinations

Partition = tuple[tuple[int, ...], ...]


def set_partitions(size: int) -> list[Partition]:
    """Return every partition of range(size). Each new element joins an existing block, or starts one."""
    partitions: list[Partition] = [()]
    for new in range(size):
        partitions = [
            (*blocks[:i], (*(blocks[i] if i < len(blocks) else ()), new), *blocks[i + 1 :])
            for blocks in partitions
            for i in range(len(blocks) + 1)
        ]
    return sorted(partitions, key=lambda blocks: sorted(-len(block) for block in blocks))


def crosses(partition: Partition) -> bool:
    """Return whether a < b < c < d exist with a and c in one block, and b and d in another."""
    return any(
        a < b < c < d or b < a < d < c
        for one, other in combinations(partition, 2)
        for a, c in combinations(one, 2)
        for b, d in combinations(other, 2)
    )
