"""A term's total: the weighted mean of each lesson's percentage, without the lowest."""

from dataclasses import dataclass

from demandlab.grading.exports.people import Claim
from demandlab.grading.exports.roster import Person
from demandlab.grading.exports.totals import canvas_table
from demandlab.grading.results.sheets import guarded_csv, number
from demandlab.grading.results.standing import Standings


@dataclass(frozen=True)
class Total:
    name: str
    ids: dict[str, str]
    points: dict[str, float | None]  # by lesson; None where they are not known
    percent: float | None
    dropped: list[str]
    problems: list[str]
    notes: list[str]


@dataclass(frozen=True)
class Term:
    lessons: list[Standings]
    weights: dict[str, float]
    drop_lowest: int

    def total(self, person: Person, has_roster: bool) -> Total:
        points: dict[str, float | None] = {}
        problems, notes = [], ["Not in the roster."] * (has_roster and not person.is_listed)
        for lesson in (one.lesson for one in self.lessons):
            work = person.work.get(lesson, [])
            marked = [one for one in work if one.total is not None]
            points[lesson] = marked[0].total if len(marked) == 1 else None
            if len(marked) > 1:
                both = " and ".join(one.student.label for one in marked)
                problems.append(f"{lesson}: both {both} seem to be theirs.")
            elif marked:
                notes += [f"{lesson} has an answer still to mark."] * bool(marked[0].unmarked)
            elif work:
                problems.append(f"{lesson} is {work[0].status}, which is not a zero.")
            elif lesson in person.doubts:
                problems.append(f"{lesson}: {person.doubts[lesson]}.")
            else:
                points[lesson] = 0.0
                notes.append(f"Nothing for {lesson}.")
        percent, dropped = (None, []) if problems else self._percent(points)
        return Total(person.name, person.ids, points, percent, dropped, problems, notes)

    def unplaced(self, claim: Claim) -> Total:
        points = {claim.lesson: claim.standing.total if claim.standing else None}
        problem = f"{claim.lesson}: more than one person is called {claim.name}."
        return Total(claim.label, {}, points, None, [], [problem], [])

    def _percent(self, points: dict[str, float | None]) -> tuple[float, list[str]]:
        shares = {one.lesson: (points[one.lesson] or 0.0) / one.max_total for one in self.lessons}
        # Of equal ones the heaviest goes, which is never worse for a student with a higher mark.
        lowest = sorted(shares, key=lambda lesson: (shares[lesson], -self.weights[lesson]))
        dropped, kept = lowest[: self.drop_lowest], lowest[self.drop_lowest :]
        earned = sum(self.weights[lesson] * shares[lesson] for lesson in kept)
        return 100 * earned / sum(self.weights[lesson] for lesson in kept), sorted(dropped)

    def files(self, totals: list[Total], title: str, out_of: float) -> dict[str, str]:
        """By kind. An LMS gets a file if anyone has the id that it matches by."""
        headings = [f"{one.lesson} (of {number(one.max_total)})" for one in self.lessons]
        rows = [["student", "id", *headings, "percent", "dropped", "note"]]
        for total in totals:
            who = total.name, total.ids.get("email") or next(iter(total.ids.values()), "")
            points = [number(total.points.get(one.lesson)) for one in self.lessons]
            percent = "" if total.percent is None else f"{total.percent:.2f}"
            note = " ".join(total.problems + total.notes)
            rows.append([*who, *points, percent, " ".join(total.dropped), note])
        files = {"marks.csv": guarded_csv(rows, for_excel=True)}

        grades = [(one, one.percent * out_of / 100) for one in totals if one.percent is not None]
        canvas = [
            (t.name, t.ids["canvas"], "", round(n, 2)) for t, n in grades if "canvas" in t.ids
        ]
        if canvas:
            files["canvas.csv"] = canvas_table(title, out_of, canvas)
        if moodle := [[t.ids["email"], f"{n:.2f}"] for t, n in grades if "email" in t.ids]:
            files["moodle.csv"] = guarded_csv([["Email address", title], *moodle])
        return files
