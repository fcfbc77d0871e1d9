"""What a fit of many sites warns of, refuses, saves and shows."""

import math

import pandas as pd
import pytest

import recapture as rc
from site_studies import REACHES, sparse_sites, uneven
from support import FAULTS, command, fitted, read, said


def test_a_profile_with_the_spread_held_fixed_says_so():
    fit = rc.fit(FAULTS / "sites.csv", "M0", group="site", method="ml", interval="profile")
    assert "take the spread between groups as known" in said(fit)


def test_uneven_sites_are_not_passed_off_as_poisson():
    fit = rc.fit(FAULTS / "sites_empty.csv", "M0", group="site", abundance="1", method="ml")
    assert "--abundance-family negbin" in said(fit)
    assert not rc.check(fit)["abundance"].passed
    result = rc.compare(FAULTS / "sites_empty.csv", "M0", group="site", abundance="1", seed=1)
    assert (result.verdict.status, result.by_group()) == ("unsupported", [])
    assert "--abundance-family negbin" in result.verdict.next


def test_sites_that_differ_in_capture_fail_the_check_of_complete_pooling():
    data = rc.simulate("Removal", sites=30, N=150, p=0.5, occasions=3, spread=0.8, seed=1)
    verdict = rc.compare(data, pooling="complete", criterion="aic").verdict
    assert verdict.status == "unsupported"
    assert "--pooling partial" in verdict.next
    assert rc.check(data, method="ml")["groups"].passed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"abundance": "depth"}, "no covariate 'depth'.*--site-file"),
        ({"abundance": "offset(log(cover))"}, "not a finite number where site is B"),
        ({"abundance": "offset(log(area)"}, "never closed"),
        ({"abundance": "2 * offset(area)"}, "offset"),
        ({"abundance": "area + I(2 * area)"}, "combination of other terms"),
        ({"abundance": "1", "n_prior": "poisson:9"}, "only --n-prior scale"),
        ({"abundance": "1", "method": "ml", "interval": "profile"}, "Leave out --likelihood and"),
        ({"abundance_family": "gamma"}, "poisson"),
        ({"pooling": "none"}, "where site is E there was one occasion"),
        ({"method": "exact"}, "closed form|exact"),
        ({"method": "ml", "bootstrap": "multinomial"}, "without groups"),
    ],
)
def test_refused_with_the_cause(options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.fit(read(REACHES, group="site"), "Removal", **options)


def test_abundance_refuses_covariates_of_the_animals_and_a_fit_without_it():
    with pytest.raises(rc.InputError, match="share their chance of being seen"):
        rc.fit("simulated_voles", "M0", group="site", abundance="1", formula="weight")
    with pytest.raises(rc.InputError, match="Add --group"):
        rc.fit("deer_mice", "M0", abundance="1")
    with pytest.raises(rc.InputError, match="scored by site"):
        rc.compare(read(REACHES, group="site"), [rc.Removal(abundance="1"), rc.Removal()])


@pytest.mark.parametrize("method", ["nuts", "ml"])
@pytest.mark.parametrize(
    "options",
    [{"abundance": "cover + offset(log(area))", "formula": "first_pass"}, {"formula": "cover"}],
    ids=["abundance", "partial"],
)
def test_a_fit_is_saved_whole(tmp_path, method, options):
    fit = fitted(read(REACHES, group="site"), "Removal", method=method, **options)
    fit.save(tmp_path / "fit.nc")
    loaded = rc.load_fit(tmp_path / "fit.nc")
    assert (loaded.to_dict(), repr(loaded)) == (fit.to_dict(), repr(fit))
    for kind in fit.charts():
        pd.testing.assert_frame_equal(loaded.plot_data(kind), fit.plot_data(kind))
    ours, theirs = (
        rc.compare([x], criterion="aic" if method == "ml" else "loo") for x in (fit, loaded)
    )
    assert (ours.averaged, ours.checks.to_dict()) == (theirs.averaged, theirs.checks.to_dict())


def test_the_table_the_plots_and_the_report_keep_a_sites_name_as_text(tmp_path):
    name, path = "=1+1<b>$x$", tmp_path / "reaches.csv"
    path.write_text(REACHES.replace("|", "\n").replace("A,", f"{name},"))
    words = path, "--group", "site", "--abundance", "cover + area", "--seed", 1
    drawn = "--plot", tmp_path / "groups.svg", "--plot-kind", "groups"
    assert command("fit", *words, "--output", tmp_path / "N.csv", *drawn).status == 0
    table = pd.read_csv(tmp_path / "N.csv")
    assert table["site"].tolist() == [f"'{name}", "B", "C", "D", "E", "total"]
    assert table["seen"].tolist() == [19, 0, 11, 30, 3, 63]
    assert "&lt;b&gt;$x$" in (tmp_path / "groups.svg").read_text()
    assert command("report", *words, "--output", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    assert "<b>$x$" not in page
    assert "N in each group" in page
    assert page.count("The expected N of a site against a covariate") >= 2


def test_a_total_of_sparse_groups_that_stand_alone_is_warned_of():
    verdict = rc.compare(sparse_sites(1, 15), "Removal", pooling="none", seed=1, draws=300).verdict
    assert "too sparse to stand alone" in verdict.message
    assert "stand alone" not in said(fitted(uneven("Mt")[0], "Mt", pooling="none"))


def test_a_group_has_a_finite_sd_if_the_total_has():
    text = "reach,pass1,pass2,pass3|A,40,18,7|B,12,5,3|C,0,0,0|D,25,9,|E,31,11,6|F,9,6,1"
    fit = rc.fit(read(text, group="reach"), seed=1)
    assert math.isfinite(fit.N.sd)
    assert not any(math.isinf(size.sd) for size in fit.groups.values())


def test_an_effect_on_abundance_is_given_as_the_factor_that_a_regression_finds():
    # Nearly every animal is caught, so the catches are the sites' N: 10 where dry, 30 where wet.
    sites = "site,pass1,pass2,pass3,habitat,depth|A,9,1,0,dry,0|B,10,0,0,dry,0|C,30,0,0,wet,4"
    data = read(sites + "|D,29,1,0,wet,4", group="site")

    def factors(formula):
        result = rc.compare(data, "Removal", abundance=formula, criterion="aic")
        intro, table, _ = result.effects()
        assert f"--abundance {formula}, so the ranking does not test that" in intro
        assert "multiplies N by" in repr(result)
        return {step: float(factor) for _, step, factor, _ in table.rows}

    assert factors("habitat") == {"1": 3.00}
    assert factors("depth") == {"1": round(3**0.25, 2), "2, its sd": round(3**0.5, 2)}
    assert rc.compare(data, "Removal", abundance="1", criterion="aic").effects() == []


def test_a_report_of_removals_has_each_site_once_and_nothing_of_marks():
    page = rc.write_report(read(REACHES, group="site"), abundance="cover", seed=1).html
    assert page.index("multiplies N by") < page.index("<h2>The data")
    assert page.partition("Classical estimates")[0].count(">total<") == 1
    assert ">recaptured<" not in page
    assert "no mark was lost" not in page


def test_a_level_p_is_not_drawn_for_passes_that_differ():
    fit = fitted(read(REACHES, group="site"), "Removal", method="ml", formula="first_pass")
    assert "at the average covariates" in fit.chart("p").options["ylabel"]
    assert "Capture probability under the best model" not in rc.write_report(fit).html


def test_a_site_that_is_emptied_at_once_has_an_error_of_zero_in_print():
    text = repr(rc.estimate(read("site,pass1,pass2,pass3|A,3,0,0|B,9,4,1", group="site"), "zippin"))
    assert next(x for x in text.splitlines() if x.startswith("A ")).endswith(" 0.0")
