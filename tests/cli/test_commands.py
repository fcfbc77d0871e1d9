import pytest

from support import command, document, finish, start

N_BLOCK = {"estimate", "lower", "upper", "mean", "median", "mode", "sd"}


def test_compare_prints_the_table_the_average_and_a_conclusion():
    result = command("compare", "deer_mice", "--seed", 1)
    assert result.status == 0
    assert result.out.startswith("Verdict: ")
    table = next(part for part in result.out.split("\n\n") if part.startswith("model "))
    assert [line.split()[0] for line in table.splitlines()[2:]] == ["Mb", "Mtb", "Mt", "M0"]
    for words in ("LOO (se)", "WAIC (se)", "weight", "Model-averaged N =", "clearly worse"):
        assert words in " ".join(result.out.split())


def test_compare_as_json():
    result = document("compare", "house_mice", "--models", "m0,Mt", "--weights", "stacking")
    assert (result["criterion"], result["unit"], result["warnings"]) == ("loo", "event", [])
    assert set(result["averaged"]) == N_BLOCK
    best, other = result["models"]
    assert (best["model"], best["difference"], best["value"]) == ("Mt", 0, best["criteria"]["loo"])
    assert {"se", "difference_se", "weight", "pareto_k", "N"} <= set(other)


def test_fit_a_file_as_json(tmp_path):
    path = tmp_path / "study.csv"
    path.write_text("occasion,caught,recaptured\n1,9,0\n2,8,0\n3,7,0\n")
    result = document("fit", path, "--model", "Mtb", "--seed", 1)
    assert (result["model"], result["method"], result["N"]["mean"]) == ("Mtb", "nuts", "inf")
    assert set(result["N"]) == N_BLOCK
    assert {"behaviour", "odds_ratio", "p[1]", "c[3]"} <= set(result["parameters"])
    assert {"ess", "r_hat", "divergences"} <= set(result["diagnostics"])
    assert "infinite-mean" in [warning["code"] for warning in result["warnings"]]


def test_describe_and_datasets():
    mice, rabbits = document("describe", "deer_mice"), document("describe", "cottontails")
    assert (mice["layout"], mice["occasions"], mice["animals"]) == ("table", 5, 110)
    assert (mice["caught"], mice["frequencies"]) == ([37, 54, 58, 65, 69], None)
    assert (rabbits["frequencies"][:3], rabbits["caught"]) == ([43, 16, 8], None)
    assert len(document("datasets")["datasets"]) == 13
    assert "Carothers" in command("datasets").out


def test_bad_data_exit_with_two_and_name_the_line(tmp_path):
    path = tmp_path / "voles.csv"
    path.write_text("occasion,caught,recaptured\n1,10,0\n2,10,2\n3,12,2\n4,35,31\n")
    result = command("fit", path)
    assert (result.status, result.out) == (2, "")
    assert result.err == (
        "voles.csv, line 5: 31 animals were recaptured on occasion 4, "
        "but only 28 had been marked by then.\n"
    )


@pytest.mark.parametrize(
    "words",
    ["fit", "fit missing.csv", "fit deer_mice --level high", "fit deer_mice --n-prior big", "fly"],
)
def test_bad_arguments_exit_with_two_and_one_message(words):
    result = command(*words.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    "words",
    [
        "--help",
        "describe deer_mice",
        "likelihood deer_mice",
        "estimate deer_mice --bootstrap multinomial",
        "fit deer_mice --method exact",
        "compare deer_mice --criterion aic",
    ],
)
def test_only_sampling_imports_pymc(words):
    imported = finish(start("-X", "importtime", "-m", "recapture", *words.split())).err
    assert "recapture.cli.main" in imported
    assert "pytensor" not in imported
