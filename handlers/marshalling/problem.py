"""Builds the bowl problem from the yard."""

from collections import defaultdict
from itertools import chain

from handlers.marshalling.blocks import BlockFinder
from handlers.marshalling.bowl import ENDLESS, BowlCar, BowlProblem, BowlTrack, Placement
from handlers.yard.block_ids import BlockId
from handlers.yard.cuts import Cut, workable_cuts
from handlers.yard.decisions import latest_plan
from handlers.yard.state import TrackState, Yard
from schemas.decisions import MarshallingPlanned, Move, plan_key

BOWL_TRACK_KINDS = ("classification", "repair")


def bowl_problem(yard: Yard) -> BowlProblem | None:
    """Return the bowl as it stands with its next cuts, or None if the yard has no classification track."""
    yard_tracks = [track for track in yard.tracks.values() if track.spec.kind in BOWL_TRACK_KINDS]
    if not any(track.spec.kind == "classification" for track in yard_tracks):
        return None

    queue = workable_cuts(yard)
    next_cuts = _next_cuts(yard, queue)
    hump_lists = _standing_hump_lists(yard, next_cuts)
    moves = {move.car: move for hump_list in hump_lists for move in hump_list.moves}
    finder = BlockFinder(yard, queue, published={car: move.block for car, move in moves.items()})

    cuts = {cut.id: finder.coming(cut) for cut in next_cuts}
    coming = list(chain.from_iterable(cuts.values()))
    coming_ids = {car.id for car in coming}
    tracks = [_bowl_track(yard, track, finder, pulled_back=coming_ids) for track in yard_tracks]
    later_cuts = [cut for cut in queue if cut.id not in cuts]
    later_cars = _later_cars(yard, finder, later_cuts, _blocks_with_several_destinations(coming, tracks))

    blocks = finder.blocks()
    block_named = {str(block): block for block in blocks}
    return BowlProblem(
        tracks=tracks,
        cuts=cuts,
        later_cars=later_cars,
        blocks=blocks,
        published=_published_placements(coming, moves, block_named),
        published_pull_orders=_published_pull_orders(hump_lists, block_named),
        started=bool(next_cuts) and next_cuts[0].started,
        own_track_cars=yard.planning.marshalling.own_track_cars,
        reserved_tracks=finder.reserved_tracks(),
    )


def standing_hump_list(yard: Yard, cut: str) -> MarshallingPlanned | None:
    """Return the cut's hump list that is in force or waits for approval, if it has one."""
    plan = latest_plan(yard, plan_key("marshalling", cut))
    return plan if isinstance(plan, MarshallingPlanned) else None


def _standing_hump_lists(yard: Yard, cuts: list[Cut]) -> list[MarshallingPlanned]:
    hump_lists = [standing_hump_list(yard, cut.id) for cut in cuts]
    return [hump_list for hump_list in hump_lists if hump_list]


def _next_cuts(yard: Yard, queue: list[Cut]) -> list[Cut]:
    """Return the cuts that get a hump list: the first few that have arrived, beginning with the one on the hump.

    A cut that is pulled back from the bowl is planned only when it is next. A stalled cut keeps its list, but comes
    last and does not count, because it may be no more than a lost report.
    """
    arrived = [cut for cut in queue if cut.due_at is None]
    stalled = [cut for cut in arrived if cut.stalled]
    in_turn = sorted((cut for cut in arrived if not cut.stalled), key=lambda cut: not cut.started)
    next_cuts: list[Cut] = []
    for cut in in_turn[: yard.planning.marshalling.cuts_ahead] + stalled:
        if next_cuts and _comes_from_the_bowl(yard, cut):
            break
        next_cuts.append(cut)
    return next_cuts


def _comes_from_the_bowl(yard: Yard, cut: Cut) -> bool:
    tracks = {car.track for car in cut.cars if car.track}
    return any(yard.tracks[track].spec.kind in BOWL_TRACK_KINDS for track in tracks)


def _bowl_track(yard: Yard, track: TrackState, finder: BlockFinder, pulled_back: set[str]) -> BowlTrack:
    """Return the track without those of its cars that one of the next cuts will pull back."""
    staying = [yard.cars[car] for car in track.cars if car not in pulled_back]
    return BowlTrack(
        id=track.spec.id,
        length_m=track.spec.length_m or ENDLESS,
        cars=finder.standing(track.spec.id, staying),
        open=not track.closed,
        for_repair=track.spec.kind == "repair",
    )


def _blocks_with_several_destinations(coming: list[BowlCar], tracks: list[BowlTrack]) -> set[BlockId]:
    destinations_of = defaultdict(set)
    for car in chain(coming, *(track.cars for track in tracks)):
        destinations_of[car.block].add(car.destination)
    return {block for block, destinations in destinations_of.items() if len(destinations) > 1}


def _later_cars(yard: Yard, finder: BlockFinder, later_cuts: list[Cut], blocks: set[BlockId]) -> list[BowlCar]:
    """Return the cars that the later cuts bring for these blocks.

    Only a block with several destinations needs such foresight, and most blocks have one.
    """
    if not blocks:
        return []
    cars = []
    for cut in later_cuts:
        if not _comes_from_the_bowl(yard, cut):
            cars += [car for car in finder.coming(cut) if car.block in blocks]
    return cars


def _published_placements(
    coming: list[BowlCar], moves: dict[str, Move], block_named: dict[str, BlockId]
) -> dict[str, Placement]:
    """Return the published placement of each car whose block and destination have not changed since."""
    placements = {}
    for car in coming:
        move = moves.get(car.id)
        if move is None or block_named.get(move.block) != car.block:
            continue
        # The problem drops the destination of a car whose order does not matter.
        if car.destination is None or car.destination == move.destination:
            placements[car.id] = Placement(car.id, move.track, move.purpose)
    return placements


def _published_pull_orders(
    hump_lists: list[MarshallingPlanned], block_named: dict[str, BlockId]
) -> dict[BlockId, list[str]]:
    """Return the published pull order of each block that is still in the problem."""
    pull_orders = {}
    for hump_list in hump_lists:
        for name, tracks in hump_list.blocks.items():
            if name in block_named:
                pull_orders[block_named[name]] = tracks
    return pull_orders
