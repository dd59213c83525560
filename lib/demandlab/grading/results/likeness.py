"""How alike two pieces of prose are, whatever their case, spacing and punctuation."""

from collections.abc import Container, Iterator, Sequence

from demandlab.grading.marking.prose import words_in

_WORDS_COMPARED, _QUOTATION = 2_000, 6


def runs_in(words: Sequence[str], length: int) -> list[tuple[str, ...]]:
    """Every run of so many words, in order."""
    return list(zip(*(words[skipped:] for skipped in range(length)), strict=False))


def not_quoted(words: Sequence[str], runs: Container[tuple[str, ...]], length: int) -> list[str]:
    """The words that are in none of the `runs`."""
    starts = [at for at, run in enumerate(runs_in(words, length)) if run in runs]
    quoted = {at + step for at in starts for step in range(length)}
    return [word for at, word in enumerate(words) if at not in quoted]


def own_words(text: str, question: str) -> list[str]:
    """Many answers begin by repeating the question."""
    asked = set(runs_in(words_in(question), _QUOTATION))
    return not_quoted(words_in(text)[:_WORDS_COMPARED], asked, _QUOTATION)


def like_together(answers: Sequence[list[str]]) -> Iterator[tuple[int, float]]:
    """Each answer's position, followed by the likest of those left, with its likeness to the one
    before: the share of their words, and pairs of words, that both have.
    """
    left = {at: {*runs_in(words, 1), *runs_in(words, 2)} for at, words in enumerate(answers)}
    latest: set[tuple[str, ...]] = set()
    while left:
        likeness = {at: _overlap(latest, traits) for at, traits in left.items()}
        likest = max(likeness, key=likeness.__getitem__)
        latest = left.pop(likest)
        yield likest, likeness[likest]


def _overlap(one: set, other: set) -> float:
    shared = len(one & other)
    return shared / (len(one) + len(other) - shared) if shared else 0.0
