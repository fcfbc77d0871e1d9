"""How the checks of a closed model are shown."""

from dataclasses import dataclass

from recapture.assess.check_results import COMMON_KINDS, Check, CheckKind, Checks
from recapture.captures import Captures
from recapture.display.blocks import Block
from recapture.display.numbers import listing

_KINDS = {
    "pairs": CheckKind("Association between pairs", "Caught on both", "pairs"),
    "histories": CheckKind("Counts of histories", "History", "histories"),
    "groups": CheckKind("Catch of each group", "Group: occasion", "catches"),
    "abundance": CheckKind("Animals seen at each site", "Site", "sites"),
    "turnover": CheckKind("Closure: time since last seen"),
    "closure": CheckKind("Closure: Otis"),
    "stanley_burnham": CheckKind("Closure: Stanley and Burnham"),
}
_OF_LISTS = {
    "catch": CheckKind("Size of each list", "List"),
    "frequencies": CheckKind("Times listed", "Lists each is on"),
    "pairs": CheckKind("Association between pairs", "On both lists", "pairs"),
    "histories": CheckKind("Counts of combinations", "History", "histories"),
}
_OF_A_REGISTER = {"frequencies": CheckKind("Times listed", "Appearances")}
_CLOSURE_TESTS = {
    "turnover": "a test for a fall in recapture with the time since an animal was last seen",
    "closure": "the test of Otis et al. (1978)",
    "stanley_burnham": "that of Stanley and Burnham (1999)",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClosedChecks(Checks):
    """Index it by name, where the data allow: "catch", "new", "frequencies", "pairs", "histories",
    "groups" and "abundance"; and for closure "turnover", "closure" (Otis's) and "stanley_burnham".
    """

    def remarks(self) -> list[str]:
        names = [check.name for check in self.checks]
        failed = [check for check in self.checks if not check.passed]
        if any(check.is_of_closure for check in failed):  # which explains every other failure
            failed = [check for check in failed if check.is_of_closure]
        remarks = self._of_failures(failed)
        if any(check.is_of_closure for check in self.checks):
            remarks.append(
                "Closure is judged by the calibrated p, which allows for a response to capture "
                "and for animals that differ. Arrivals without losses look like trap-happy "
                "animals, and no test can tell the two apart."
            )
        if all(check.is_of_closure for check in self.checks):
            remarks.append("No study can be simulated from this fit, so only closure was tested.")
        elif "frequencies" not in names:
            remarks.append(
                "These data do not show how often each animal was caught, so they cannot reveal "
                "differences between animals. Such differences make N too low."
            )
        return [self.fit.data.worded(remark) for remark in remarks]

    def components(self) -> list[Block]:
        """The parts of Stanley and Burnham's test, with their textbook p-values."""
        table = self._parts_table("Stanley and Burnham", "a small p suggests")
        caveat = (
            "The parts of Stanley and Burnham's test follow. Their p-values are the textbook's, "
            "which a trap response or animals that differ also make small."
        )
        return [caveat, *table] if table else []

    def tests_in_words(self) -> str:
        tests = [_CLOSURE_TESTS[check.name] for check in self.checks if check.is_of_closure]
        return f", and closure by {listing(tests)}" if tests else ""

    def _kind(self, check: Check) -> CheckKind:
        return kind_of(check, self.fit.data)


def kind_of(check: Check, data: Captures) -> CheckKind:
    """In words that suit these data."""
    kinds = COMMON_KINDS | _KINDS | (_OF_LISTS if data.source.lists else {})
    return (kinds | _OF_A_REGISTER if data.layout == "register" else kinds)[check.name]
