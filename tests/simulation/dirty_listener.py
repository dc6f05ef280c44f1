"""The listener of a dirty day expects refusals, and answers proposals in its own time or not at all."""

import json
from datetime import timedelta

from tests.simulation.listener import YARDMASTER, Listener

EXPECTED_REFUSALS = ("unknown", "conflict", "too_late")
"""A dirty feed earns these. Any other refusal is a fault of the simulated yard or of yardd."""
ANSWER_WEIGHTS = {"decision.accepted": 7, "decision.rejected": 1, None: 2}
ANSWER_DELAYS_MINUTES = (0, 0, 5, 45)


class DirtyListener(Listener):
    """This listener sends no refused event again, as a real feed would not."""

    def __init__(self):
        super().__init__()
        self.refusals = 0
        self._answers_to_give = []

    def answer_proposals(self, rng, now):
        """Choose an answer and a time for each new proposal, and return the answers whose time has come."""
        for proposal in self._unanswered:
            (verdict,) = rng.choices(list(ANSWER_WEIGHTS), list(ANSWER_WEIGHTS.values()))
            due_at = now + timedelta(minutes=rng.choice(ANSWER_DELAYS_MINUTES))
            if verdict:
                self._answers_to_give.append((due_at, verdict, proposal))
        self._unanswered = []

        answers = []
        for due_at, verdict, proposal in self._answers_to_give:
            if due_at <= now:
                answer = self._event(now, verdict, key=proposal["key"], revision=proposal["revision"])
                answers.append(answer | {"source": YARDMASTER})
        self._answers_to_give = [answer for answer in self._answers_to_give if answer[0] > now]
        return answers

    def _hear_rejection(self, rejection):
        self.refusals += 1
        assert rejection["code"] in EXPECTED_REFUSALS, json.dumps(rejection)
