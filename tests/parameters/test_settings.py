from typing import get_args

import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.section import shipped_variants
from grouped_mortality.parameters.variant import MODELS, Variant
from grouped_mortality.reconciliation.reconcilers import RECONCILERS


def test_the_defaults_hold_the_papers_comparison():
    found = {(variant.model, variant.reconciliation, variant.exposure) for variant in Settings.of().chosen.values()}
    reconciled = {("functional", how, rule) for how in ("bottom_up", "ols") for rule in ("cohort_shift", "actual")}
    assert found >= reconciled | {("lee_carter", "base", "none"), ("functional", "base", "none")}


def test_every_reconciliation_has_its_reconciler():
    assert set(get_args(Variant.model_fields["reconciliation"].annotation)) == {"base", *RECONCILERS}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"outputdir": "x"}, "Did you mean 'output_dir'"),
        ({"data": {"frist_year": 1}}, "Setting data: there is no key 'frist_year'. Did you mean 'first_year'"),
        ({"release": {"gates": {"max_price_mvoe": 1}}}, "Did you mean 'max_price_move'"),
        ({"variants": {"robust_bottom_up": {"modle": "cbd"}}}, "Did you mean 'model'"),
        ({"variants": {"robust_bottom_up": {"model": "lee_cartr"}}}, "Did you mean 'lee_carter'"),
        ({"variants": {"robust_bottom_up": {"model": "my_models.py"}}}, "package.module:name"),
        ({"variants": {"robust_bottom_up": {"model": lambda history, horizon: 0}}}, "at the top of a module"),
        ({"variant_defaults": {"members": {"robust": 1}}}, "cannot be a member"),
        ({"variants": {"robust_bottom_up": {"reconciliation": "ols"}}}, "needs exposures"),
        ({"variants": {"robust_bottom_up": {"exposure": "actual"}}}, "uses no exposures"),
        ({"variants": {"robust_bottom_up": {"model": "pooled", "intervals": "bootstrap"}}}, "has none"),
        ({"variant_defaults": {"members": {"pooled": 0}}}, "no member has a weight"),
        ({"recommended": "robust_botom_up"}, "Did you mean 'robust_bottom_up'"),
        ({"baseline": "functional_botom_up"}, "Did you mean 'functional_bottom_up'"),
        ({"intervals": {"paths": 10**6}}, "20000"),
        ({"backtest": {"held_out_years": 0}}, "backtest.held_out_years"),
    ],
)
def test_a_wrong_setting_is_named_with_its_cure(values, message):
    with pytest.raises(InputError, match=message) as refusal:
        Settings.of(**values)
    assert len(str(refusal.value).splitlines()) == 1


def test_variant_defaults_reach_every_variant_that_does_not_state_its_own():
    settings = Settings.of(
        variant_defaults={"exclude_years": "2011 2020"},
        variants={"robust_bottom_up": {}, "own": {"exclude_years": 1995}, "dropped": None},
    )
    assert {name: variant.exclude_years for name, variant in settings.chosen.items()} == {
        "robust_bottom_up": (2011, 2020),
        "own": (1995,),
    }


def test_a_selection_always_includes_the_recommended_variant():
    assert list(Settings.of(select="lee_carter").chosen) == ["lee_carter", "robust_bottom_up"]


def test_a_model_without_scores_is_simulated_unless_it_says_otherwise():
    variants = Settings.of(
        variants={"a": {"model": "apc"}, "b": {"model": "cbd"}, "c": {"model": "not.here:x"}}
    ).variants
    assert [variants[name].intervals for name in "abc"] == ["simulation", "bootstrap", "simulation"]


def test_every_model_has_a_shipped_variant_that_any_environment_can_select():
    chosen = Settings.of(select=" ".join(shipped_variants())).chosen
    assert {variant.model for variant in chosen.values()} == set(MODELS)
    assert "apc" not in {variant.model for variant in Settings.of().chosen.values()}


def test_settings_read_back_from_their_own_dump():
    settings = Settings.of(select="functional", pricing={"interest": 0.01})
    assert Settings.of(**settings.model_dump(mode="json")) == settings


def test_an_older_list_of_variants_takes_up_the_recommended_one_by_its_name():
    assert (
        Settings.of(variants={"own": {}}, recommended="robust_bottom_up").chosen["robust_bottom_up"].model == "robust"
    )


def test_stored_settings_open_without_what_is_not_known_today():
    stored = Settings.of(pricing={"last_age": 110}).model_dump(mode="json")
    changed = stored | {"novel": 1, "arima_engine": "other", "pricing": stored["pricing"] | {"renamed": 2}}
    changed["variants"] = {name: choices | {"gone": True} for name, choices in stored["variants"].items()}
    assert Settings.of_known(changed) == Settings.of(**stored)
