import time

import recapture as rc
from recapture.display import terminal


def test_a_comparison_shows_which_model_of_how_many(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    rc.compare("deer_mice", "M0,Mb", seed=1, progress=True)
    rc.compare("cottontails", "M0,Mh", criterion="aic", progress=True)
    captured = capsys.readouterr()
    for line in ("Preparing Mb (1 of 2)", "Sampling M0 (2 of 2)", "Fitting Mh (2 of 2)", "Ranking"):
        assert line in captured.err
    assert captured.err.count("\x1b[?25l") == captured.err.count("\x1b[?25h")  # the cursor is back
    assert captured.out == ""


def test_without_a_terminal_long_work_says_so_unless_told_not_to(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_MINUTE", 0.01)
    heard = ""
    with (
        terminal.progress_bar("Sampling Mh", 10, False),
        terminal.numbered(2, 3),
        terminal.progress_bar("Sampling Mt", 10, None),
    ):
        while "after 4 min" not in heard:
            time.sleep(0.01)
            heard += capsys.readouterr().err
    assert heard.startswith("Sampling Mt (2 of 3): still at work after 1 min.")
    assert "Mh" not in heard
    assert "after 3 min" not in heard
