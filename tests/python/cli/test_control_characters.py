"""Names stay text: no control character in one reaches a terminal, or starts a cell of a spreadsheet."""

import csv
import io
import json
import unicodedata

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from causalci import simulate, study
from causalci.cli import main

CAUSE, EFFECT, OTHER = "x\x1b[2J\x9b\u202e", "y\r=1+1", "z\nForged line\x07"
PAIR = ["--cause", CAUSE, "--effect", EFFECT]
COMMANDS = {
    "effect": PAIR,
    "effects": [],
    "edges": ["--resamples", "250"],
    "orderings": [],
    "compare": [*PAIR, "--methods", "pivot,ols"],
    "sensitivity": PAIR,
    "what-if": PAIR,
    "response": PAIR,
    "confounding": PAIR,
    "report": PAIR,
    "parents": ["--target", EFFECT, "--draws", "99"],
}


def assert_text(shown):
    assert [char for char in shown if unicodedata.category(char) == "Cc" and char != "\n"] == []
    assert "\u202e" not in shown
    assert "\nForged" not in shown


@pytest.fixture
def file(tmp_path):
    """The errors' variances differ and a column is text, so that warnings and notes name columns too."""
    errors = np.random.default_rng(0).uniform(-1, 1, (200, 3)) * [1, 5, 0.2]
    frame = pd.DataFrame(errors.cumsum(axis=1), columns=[CAUSE, EFFECT, OTHER]).assign(**{"note\x1b]0;": "text"})
    frame.to_parquet(tmp_path / "data\x1b.parquet")  # The names of a text file are cleaned as it is read.
    return str(tmp_path / "data\x1b.parquet")


@pytest.mark.parametrize("command", COMMANDS)
def test_results_and_warnings(command, file, capsys):
    assert main([command, file, *COMMANDS[command]]) == 0
    out, err = capsys.readouterr()
    assert_text(out + err)
    assert r"y\r=1+1" in out
    assert r"note\x1b]0;" in err

    assert main([command, file, *COMMANDS[command], "--json"]) == 0
    stored = capsys.readouterr().out
    assert json.loads(stored)["variables"] == [CAUSE, EFFECT, OTHER]
    result = cc.Result.from_json(stored)
    assert_text("".join([stored, repr(result), result.summary(), result.to_html(), *result.warnings]))
    rows = list(csv.reader(io.StringIO(result.to_csv(), newline="")))
    assert {len(row) for row in rows} == {len(result.to_frame().columns)}
    assert not any(cell.startswith("=") or "\x1b" in cell for row in rows for cell in row)


def test_csv_keeps_a_carriage_return_in_quotes_but_not_on_a_terminal(file, capsys, monkeypatch):
    assert main(["effect", file, *PAIR, "--csv"]) == 0
    assert f'"{EFFECT}"' in capsys.readouterr().out
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert main(["effect", file, *PAIR, "--csv"]) == 0
    assert_text(capsys.readouterr().out)


@pytest.mark.parametrize(
    "mistake",
    [["--cause", "absent", "--effect", EFFECT], [*PAIR, "--exclude", CAUSE], [*PAIR, CAUSE], [*PAIR, "--out", CAUSE]],
)
def test_errors(mistake, file, capsys, monkeypatch):
    monkeypatch.setattr("os.access", lambda *arguments: False)  # So that --out fails with the system's error.
    assert main(["effect", file, *mistake]) == 2
    err = capsys.readouterr().err
    assert_text(err)
    assert err.count("\n") == 1


def test_any_error_or_diagnostic_is_escaped_and_keeps_its_options():
    message = cc.Message(f"{OTHER}: pass ", cc.Option("exclude", CAUSE))
    for escaped in (cc.DataError(message).message, cc.Diagnostic("code", message).message):
        assert escaped == r"z\nForged line\x07: pass exclude='x\x1b[2J\x9b\u202e'"
        assert escaped.spelled(lambda option: option.value) == r"z\nForged line\x07: pass x\x1b[2J\x9b\u202e"


def test_ordinary_names_in_any_script_are_left_alone():
    names = "Café\u00a0€ 光 می\u200cخواهم C:\\new"  # noqa: RUF001
    assert str(cc.DataError(names)) == names


def fails(sample, setting):
    raise ValueError(CAUSE + OTHER)


def test_studies(tmp_path, capsys):
    designs, methods = [study.Design(simulate.random_dag, n=20, d=3)], [study.Analysis(fails, setting=[EFFECT, OTHER])]
    spec = study.Study(description=CAUSE, designs=designs, methods=methods, replications=1)
    summary = study.run(spec, tmp_path, workers=1)
    assert main(["study", "summary", str(tmp_path)]) == 0
    shown = "".join([*capsys.readouterr(), repr(summary), summary.summary(), summary._repr_html_()])
    assert_text(shown)
    assert r"ValueError: x\x1b[2J" in shown
    assert f'"{EFFECT}"' in summary.to_csv()
