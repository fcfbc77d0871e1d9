"""The verdict on an answer: one doubt for each cause, and none for a minor model."""

from contextlib import suppress
from functools import partial

from recapture.assess.advice import Asked, spelt_out
from recapture.assess.answer import Answer
from recapture.assess.checking import check_together
from recapture.assess.judge import Judge, Judgement
from recapture.assess.verdict import Doubt, Verdict
from recapture.errors import Code, NotApplicableError
from recapture.modelling.registry import role_of


def judge(answer: Answer, asked: Asked, seed: int | None = None) -> Judgement:
    """Check the models that carry the weight, and say how far to trust their answer."""
    own, checks = role_of(answer.leader.model, Judge), None
    with suppress(NotApplicableError):
        checks = check_together(answer.carriers, answer.weights, seed)
    by_code: dict[Code, Doubt] = {}
    for doubt in own.doubts(answer, checks):
        by_code.setdefault(doubt.notice.code, doubt)
    each = (notice for name in answer.carriers for notice in answer.warnings[name])
    of_input = [notice for notice in dict.fromkeys(each) if notice.code == "input"]
    assurance = own.assurance(answer, checks)
    if of_input:
        assurance += " Check that the file was read as you meant."
    spell = partial(spelt_out, asked=asked, leader=answer.leader)
    verdict = own.amended(Verdict.of(list(by_code.values()), assurance, spell), answer)
    notices = answer.data.worded_all([*(doubt.notice for doubt in by_code.values()), *of_input])
    return Judgement(verdict, verdict.tempered(notices), checks)
