"""Partitions of {0, …, k − 1}. Classical moments sum over all of them, and free ones over the noncrossing."""

from itertools import combinations

Partition = tuple[tuple[int, ...], ...]


def set_partitions(size: int) -> list[Partition]:
    """Every way to part the numbers from 0 into blocks: the last joins a block of the others, or stands alone."""
    partitions: list[Partition] = [()]
    for new in range(size):
        partitions = [
            (*blocks[:i], (*(blocks[i] if i < len(blocks) else ()), new), *blocks[i + 1 :])
            for blocks in partitions
            for i in range(len(blocks) + 1)
        ]
    return sorted(partitions, key=lambda blocks: sorted(-len(block) for block in blocks))


def crosses(partition: Partition) -> bool:
    """Whether a < b < c < d exist with a and c in one block, and b and d in another."""
    return any(
        a < b < c < d or b < a < d < c
        for one, other in combinations(partition, 2)
        for a, c in combinations(one, 2)
        for b, d in combinations(other, 2)
    )
