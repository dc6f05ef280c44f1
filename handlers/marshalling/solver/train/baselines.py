"""The two heuristics that the paper compares."""

import heapq
from bisect import bisect_left
from itertools import pairwise

from handlers.marshalling.solver.train.cursor import Groups


def colouring(groups: Groups) -> Groups:
    """The fewest tracks if no destination is split."""
    tracks: Groups = []
    ends: list[tuple[int, int]] = []
    for group in sorted(groups):
        index = heapq.heappop(ends)[1] if ends and ends[0][0] < group[0] else len(tracks)
        if index == len(tracks):
            tracks.append([])
        tracks[index] += group
        heapq.heappush(ends, (group[-1], index))
    return tracks


def greedy_pc(groups: Groups) -> Groups:
    """Algorithm 1: grow one pseudochain after another from splittable triples, then fit in what is left."""
    left, tracks = sorted(groups), list[Groups]()
    split_after: set[int] = set()
    while chain := _pseudochain(left):
        split_after |= set(range(len(tracks), len(tracks) + len(chain) - 1))
        tracks += chain
    for group in left:
        for index, track in enumerate(tracks):
            # Nothing may come between the two parts of a split destination.
            edges = [
                *([] if index - 1 in split_after else [[-1]]),
                *track,
                *([] if index in split_after else [[1 << 60]]),
            ]
            if any(before[-1] < group[0] and group[-1] < after[0] for before, after in pairwise(edges)):
                track.append(group)
                track.sort()
                break
        else:
            tracks.append([group])
    return [[car for group in track for car in group] for track in tracks]


def _pseudochain(left: Groups) -> list[Groups]:
    """Takes its destinations out of `left`. Each track is a list of whole or part destinations."""
    chain: list[Groups] = []
    for a in list(left):
        last = chain[-1][-1] if chain else None
        if (a is last or (a in left and (last is None or last[-1] < a[0]))) and (triple := _splittable(a, left)):
            b, c = triple
            if a is not last:
                left.remove(a)
                chain = chain or [[]]
                chain[-1].append(a)
            left.remove(b)
            left.remove(c)
            passed = bisect_left(b, a[-1])
            chain[-1].append(b[passed:])
            chain.append([b[:passed], c])
    return chain


def _splittable(a: list[int], left: Groups) -> tuple[list[int], list[int]] | None:
    """Theorem V.1: b overlaps a and c, and has no car between the first of c and the last of a."""
    for b in left:
        if b is not a and b[0] < a[-1] < b[-1]:
            last_before = b[bisect_left(b, a[-1]) - 1]
            for c in left:
                if c is not a and c is not b and last_before < c[0] < b[-1]:
                    return b, c
    return None
