"""How alike two pieces of prose are, whatever their case, spacing and punctuation."""

from collections.abc import Iterator, Sequence

from demandlab.grading.marking.prose import words_in

Traits = frozenset[tuple[str, ...]]
_WORDS_COMPARED = 2_000


def runs_in(text: str, length: int) -> Traits:
    """Every run of so many words."""
    words = words_in(text)[:_WORDS_COMPARED]
    return frozenset(zip(*(words[skipped:] for skipped in range(length)), strict=False))


def like_together(texts: Sequence[str], question: str) -> Iterator[tuple[int, float]]:
    """Each text's position, followed by the likest of those left, with its likeness to the one
    before: the share of their words and pairs of words that both have, the question's aside.
    """
    quoted = runs_in(question, 2)
    left = {at: runs_in(text, 1) | runs_in(text, 2) - quoted for at, text in enumerate(texts)}
    latest: Traits = frozenset()
    while left:
        likeness = {at: _overlap(latest, traits) for at, traits in left.items()}
        likest = max(likeness, key=likeness.__getitem__)
        latest = left.pop(likest)
        yield likest, likeness[likest]


def _overlap(one: Traits, other: Traits) -> float:
    shared = len(one & other)
    return shared / (len(one) + len(other) - shared) if shared else 0.0
