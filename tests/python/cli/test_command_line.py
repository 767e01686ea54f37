"""The commands give what the library gives, and one plain message for each mistake."""

import dataclasses
import inspect
import io
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from causalci.cli import main
from causalci.cli._parser import build_parser
from causalci.cli._spelling import flag, with_flags

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")

PAIR = "garden.csv --cause water --effect harvest"
COMMAND = [sys.executable, "-m", "causalci"]
ANALYSES = (
    "effect",
    "effects",
    "edges",
    "orderings",
    "compare",
    "parents",
    "report",
    "what-if",
    "sensitivity",
    "response",
    "confounding",
)


@pytest.fixture
def garden(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("garden.csv").write_text("".join(cc.example_path().read_text().splitlines(keepends=True)[:201]))
    return cc.read_table("garden.csv")


@pytest.fixture
def run(garden, capsys):
    def run(line, code=0):
        assert main(shlex.split(line)) == code, capsys.readouterr().err
        return capsys.readouterr()

    return run


def effect(method="lrt", **keywords):
    return lambda data: cc.effect_set(data, "water", "harvest", method, **keywords)


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (f"effect {PAIR}", effect()),
        ("effect garden.csv --cause WATER --effect ' Harvest' --method Pivot --alpha 0.1", effect("pivot", alpha=0.1)),
        (f"effect {PAIR} --threads 2 --memory-limit 0.5G --no-progress --seed 3", effect(memory_limit=2**29)),
        (
            f"effect {PAIR} --columns harvest,water --columns pests --adjust-for light",
            effect(columns=["harvest", "water", "pests"], adjust_for=["light"]),
        ),
        (f"effect {PAIR} --exclude light,pests", effect(columns=["water", "growth", "harvest"])),
        (
            f"effect {PAIR} --method split --fraction 0.6 --no-shuffle --seed 0",
            effect(cc.SplitLikelihoodRatio(0.6, shuffle=False), rng=0),
        ),
        (
            f"effect {PAIR} --method almost-dag --exclude light,pests --noise-variances Harvest=2,water=1,growth=1",
            effect(
                cc.AlmostDag(noise_variances={"harvest": 2, "water": 1, "growth": 1}),
                columns=["water", "growth", "harvest"],
            ),
        ),
        (f"effect {PAIR} --method ols --controls ''", effect(cc.LeastSquares([]))),
        (
            f"effect {PAIR} --before light water --tier light,water --tier harvest --ordering water,growth "
            "--graph water:pests,light:pests",
            effect(
                knowledge=cc.Knowledge(
                    before=[("light", "water")],
                    tiers=[["light", "water"], ["harvest"]],
                    graphs=[["water", "growth"], [("water", "pests"), ("light", "pests")]],
                )
            ),
        ),
        ("effects garden.csv", cc.effect_sets),
        (
            "effects garden.csv --pair water harvest --pair light pests --correction bonferroni",
            lambda data: cc.effect_sets(data, [("water", "harvest"), ("light", "pests")], correction="bonferroni"),
        ),
        (
            "edges garden.csv --correction none --resamples 40 --prune --forbidden light water --seed 1",
            lambda data: cc.edge_sets(
                data,
                cc.LingamBootstrap(40, prune=True),
                None,
                knowledge=cc.Knowledge(forbidden=[("light", "water")]),
                rng=1,
            ),
        ),
        ("orderings garden.csv --alpha 0.2", lambda data: cc.ordering_set(data, alpha=0.2)),
        (
            f"compare {PAIR} --methods pivot,ols,greedy --controls light --resamples 40 --seed 2",
            lambda data: cc.compare(
                data, "water", "harvest", ["pivot", cc.LeastSquares(["light"]), cc.GreedyBootstrap(40)], rng=2
            ),
        ),
        (
            "parents garden.csv --target harvest --grid 60,140 --lags 0,1 --draws 99 --max-size 2 --seed 4",
            lambda data: cc.invariant_parents(
                data, "harvest", grid=[60, 140], lags=[0, 1], draws=99, max_size=2, rng=4
            ),
        ),
        (
            "parents garden.csv --target harvest --predictors growth --link max --test variance --grid 3 --seed 4",
            lambda data: cc.invariance_test(data, "harvest", ["growth"], "variance", link="max", grid=3, rng=4),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_json_is_the_result_of_the_library(run, garden, line, call):
    assert json.loads(run(f"{line} --json").out) == call(garden).to_dict()


def test_every_option_of_the_library_has_a_flag(run):
    about = run("effect --help").out
    for name, kind in cc.available_methods().items():
        assert re.search(rf"{name} +{re.escape(kind.assumes)}", about)
        assert all(flag(field.name) in about for field in dataclasses.fields(kind))
    functions = (cc.effect_set, cc.effect_sets, cc.edge_sets, cc.ordering_set, cc.compare, cc.invariant_parents)
    functions += (cc.report, cc.what_if, cc.sensitivity, cc.impulse_response, cc.confounding)
    for command, function in zip(ANALYSES, functions, strict=True):
        keywords = {*inspect.signature(function).parameters, *inspect.signature(cc.read_table).parameters}
        words = run(f"{command} --help").out.replace(",", " ").split()
        unflagged = {keyword for keyword in keywords if flag(keyword) not in words}
        assert unflagged <= {"data", "path", "keep", "knowledge", "regressor"}


@pytest.mark.parametrize("command", ANALYSES)
def test_the_examples_in_the_help_run(run, command):
    examples = run(f"{command} --help").out.partition("examples:\n")[2].splitlines()
    assert examples
    for name in ("farm", "river"):
        Path(f"{name}.csv").write_text(run(f"example {name}").out)
    for example in examples:
        words = shlex.split(example)
        assert run(shlex.join(words[1:])).out or "--out" in words
        if "--plot" in words:
            assert Path(words[words.index("--plot") + 1]).read_bytes().startswith(b"\x89PNG")


def test_text_goes_to_standard_output_and_warnings_to_standard_error(run, garden):
    assert run(f"effect {PAIR}") == (effect()(garden).summary() + "\n", "")
    garden.assign(site="north").to_csv("garden.csv", sep=";", decimal=",")
    out, err = run(f"effect {PAIR}")
    assert out == effect()(garden).summary() + "\n"
    assert err == "warning: column 'site' holds text or dates, such as 'north', so it was set aside\n"
    run(f"effect {PAIR} --out result.txt")
    assert "Warning: column 'site'" in Path("result.txt").read_text()


def test_an_unseeded_run_says_how_to_repeat_it(run):
    *first, last = run(f"effect {PAIR} --method split").out.splitlines()
    assert run(f"effect {PAIR} --method split --seed {last.split()[-1]}").out.splitlines() == first


def test_out_takes_its_form_from_the_extension(run, garden):
    for suffix in ("json", "CSV", "html"):
        assert run(f"effects garden.csv --out result.{suffix}").out == ""
    expected = cc.effect_sets(garden)
    assert cc.Result.from_json(Path("result.json").read_text()) == expected
    assert Path("result.CSV").read_text() == run("effects garden.csv --csv").out == expected.to_csv()
    assert expected._repr_html_() in Path("result.html").read_text()


def test_awkward_names(run, garden):
    garden.set_axis(["x", "X", "size, cm", "Caf\u00e9", "=y"], axis=1).to_csv("odd.csv", index=False)
    line = "effect odd.csv --cause X --effect CAFE\u0301 --columns 'X,SIZE, cm,caf\u00e9,=y'"
    assert json.loads(run(f"{line} --json").out)["variables"] == ["X", "size, cm", "Caf\u00e9", "=y"]
    run(f"{line} --out result.csv")
    assert Path("result.csv").read_bytes().startswith(b"\xef\xbb\xbfcause")
    garden.set_axis(["ab", "AB", "c", "d", "e"], axis=1).to_csv("odd.csv", index=False)
    assert "could be 'ab' or 'AB'" in run("effect odd.csv --cause Ab --effect c", 2).err


def test_a_file_with_no_header(run, garden):
    np.savetxt("bare.txt", garden)
    assert json.loads(run("effect bare.txt --cause 1 --effect 4 --json").out)["estimate"] == effect()(garden).estimate
    assert "no header was found" in run("effect bare.txt --cause water --effect 4", 2).err


def test_dates_and_environments_from_a_file(run, garden):
    days = pd.date_range("2024-01-01", periods=len(garden))
    table = garden.assign(day=days.strftime("%d.%m.%Y"), site=["north", "south"] * 100)
    table[::-1].to_csv("dated.csv", index=False)
    line = "parents dated.csv --target harvest --predictors growth --seed 1 --json"
    found = json.loads(run(f"{line} --time Day --grid 2024-03-01 --exclude site").out)
    assert found["statistic"] == list(cc.invariance_test(garden, "harvest", ["growth"], grid=[60], rng=1).statistic)
    assert set(json.loads(run(f"{line} --environments site --exclude day").out)["environments"]) == {"north", "south"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("effect garden.csv --cause water", "--effect"),
        ("efect garden.csv", "invalid choice"),
        ("effect absent.csv --cause a --effect b", "absent.csv: No such file"),
        ("effects .", "Is a directory"),
        ("effect garden.csv --cause wter --effect harvest", "did you mean 'water'"),
        ("effect garden.csv --cause water --effect Water", "both column 'water'"),
        (f"effect {PAIR} --alpah 0.1", "did you mean '--alpha'"),
        (f"effect {PAIR} --alpha 5%", "must be a number"),
        (f"effect {PAIR} --alpha 95", "--alpha (0.05 for 95% confidence) must be"),
        (f"effect {PAIR} --seed -1", "--seed"),
        (f"effect {PAIR} --columns water harvest", "join names with commas"),
        (f"effect {PAIR} --columns light,harvest", "--cause names 'water', which --columns leaves out"),
        (f"effect {PAIR} --exclude water", "--cause names 'water', which --exclude leaves out"),
        (f"effect {PAIR} --method pivto", "did you mean 'pivot'"),
        (f"effect {PAIR} --resamples 100", "--resamples is an option of lingam and greedy, not of lrt"),
        (f"effect {PAIR} --method almost-dag --noise-variances a:1", "--noise-variances must be like"),
        (f"effect {PAIR} --forbidden light water", "LiNGAM only"),
        (f"effect {PAIR} --tier light", "one --tier says nothing"),
        (f"effect {PAIR} --graph light,water", "cause:effect"),
        (f"effect {PAIR} --memory-limit 1", "--memory-limit"),
        (f"effect {PAIR} --out garden.csv", "would overwrite the data"),
        (f"effect {PAIR} --out absent/x.txt", "does not exist"),
        (f"effect {PAIR} --out x.xlsx", "--out must end in"),
        (f"effect {PAIR} --json --out x.csv", "disagrees"),
        (f"effect {PAIR} --plot x", "--plot must end in"),
        (f"effect {PAIR} --sheet 2", "--sheet does not apply"),
        (f"compare {PAIR} --methods lrt --prune", "--prune is an option of lingam"),
        ("effects garden.csv --plot-kind matrix", "add --plot"),
        ("effects garden.csv --plot x.png --plot-kind edges", "--plot-kind must be one of"),
        ("edges garden.csv --method lrt", "--method must be one of 'lingam', 'greedy'"),
        ("parents garden.csv --target harvest --before light water", "--before is not an option"),
        ("parents garden.csv --target harvest --predictors water --early-stop", "--early-stop belongs to the search"),
        ("config", "--cmake-dir"),
    ],
)
def test_a_mistake_gives_one_message(run, line, message):
    out, err = run(line, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("causalci: error: ")
    assert message in err


@pytest.mark.parametrize(
    ("old", "new", "message", "remedy"),
    [
        ("2.5", "", "pass --missing drop", "--missing drop"),
        ("2.5", "lost", "--missing-value", "--missing-value lost --missing drop"),
        ("2.5", "lost", "leave it out with --exclude", "--exclude c"),
        ("a;b;c", "a;b;c\nkg;m;s", "--header --skip-lines 0 for the first", "--header --skip-lines 0"),
        (".5", ",500", "--decimal ','", "--decimal ,"),
    ],
)
def test_a_message_names_the_flags_that_help(run, monkeypatch, old, new, message, remedy):
    text = "a;b;c\n1;2;1.5\n2;1;2.5\n4;4;7.5\n3;9;1.5\n8;2;3.5\n5;5;9.5\n".replace(old, new)
    for flags, code in (("", 2), (remedy, 0)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        err = run(f"effect - --cause a --effect b {flags}", code).err
        assert code == 0 or message in err


def test_names_in_a_message_are_not_reworded():
    message = "column 'max_size' of the user's file, and \"it's `time`\", have missing values"
    assert with_flags(message) == message


def test_version_example_and_config(run):
    assert run("--version").out == f"causalci {cc.__version__}\n"
    assert run("example").out == cc.example_path().read_text()
    assert (Path(run("config --cmake-dir").out.strip()) / "causalciConfig.cmake").is_file()
    assert "usage:" in run("", 2).err


def test_the_study_command_is_there(run):
    assert "quick" in run("study list").out
    assert run("study show absent", 2).err.startswith("causalci: error: ")


def test_a_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "causalci[plot]" in run(f"effect {PAIR} --plot x.png", 2).err


def test_standard_input_in_an_ascii_locale():
    table = cc.example_path().read_text().replace("light", "\u5149").encode("utf-16")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "orderings", "-"], input=table, capture_output=True, env=environment, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\\u5149" in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize("words", [["example"], ["effects", str(cc.example_path())]])
def test_a_closed_pipe_is_quiet(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *words], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_stops_long_work_without_a_traceback():
    words = ["edges", str(cc.example_path()), "--resamples", "2000000", "--progress", "--threads", "1"]
    with subprocess.Popen(
        [*COMMAND, *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits "ignore".
    ) as process:
        try:
            assert b"causalci" in process.stderr.read(12)  # The progress bar: the work is under way.
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert err.endswith(b"causalci: interrupted\n")
    assert b"Traceback" not in err


def test_a_second_cause_is_refused(garden, capsys):
    with pytest.raises(SystemExit, match="2"):
        build_parser().parse_args(shlex.split("effect garden.csv --cause water --effect harvest --cause light"))
    assert "--cause is given twice" in capsys.readouterr().err


def test_the_cores_messages_name_flags_too(run):
    assert (
        "set --max-size or --preselect, or raise --max-sets"
        in run("parents garden.csv --target harvest --max-sets 2", 2).err
    )
    assert "raise --memory-limit" in run("edges garden.csv --memory-limit 1K", 2).err
    with pytest.raises(cc.SearchLimitError, match="set max_size or preselect, or raise max_sets"):
        cc.invariant_parents("garden.csv", "harvest", max_sets=2)
