"""Group the post-season methods by the question that each answers."""

from dataclasses import dataclass

from station.abundance import list_methods
from station.abundance.catalogue import Method


@dataclass(frozen=True)
class StudyQuestion:
    """A question and the methods that answer it, the usual one first."""

    text: str
    method_names: str
    #: Whether the answer is a season's number of spawners.
    gives_escapement: bool = False

    @property
    def methods(self) -> list[Method]:
        by_name = {method.name: method for method in list_methods()}
        return [by_name[name] for name in self.method_names.split()]


QUESTIONS = (
    StudyQuestion(
        "How many spawned, from fish marked in one event and looked for in another?",
        "mark_recapture_records chapman chapman_bootstrap chapman_adjusted_marks darroch "
        "darroch_unknown_origin",
        gives_escapement=True,
    ),
    StudyQuestion(
        "How many spawned, from fish or carcasses tagged on repeated surveys?",
        "capture_history_records jolly_seber jolly_seber_selection carcass_tagging",
        gives_escapement=True,
    ),
    StudyQuestion(
        "How many spawned, from counts by boat, foot or air?",
        "boat_survey_records peak_count_records auc_records auc_likelihood_records boat_survey "
        "peak_count_expansion auc_trapezoid auc_escapement auc_likelihood size_expansion "
        "expansion_factor_lognormal",
        gives_escapement=True,
    ),
    StudyQuestion(
        "How many fish does a peak count stand for?",
        "expansion_factor_mean expansion_factor_annual",
    ),
    StudyQuestion(
        "What were their ages, sexes and lengths?",
        "carcass_records composition stratified_composition length_composition "
        "carcass_sex_correction simulated_composition",
    ),
    StudyQuestion(
        "Do a tagging study's assumptions hold?",
        "consistency_tests selectivity_case tag_loss ks_test proportion_test "
        "proportion_test_yates jolly_seber_statistics release_test1 release_test2 release_test3 "
        "ks_tail chi2_tail",
    ),
    StudyQuestion(
        "What did a brood produce, and how much of it was caught?",
        "tag_recovery_records smolt_abundance marked_fraction cwt_contribution cwt_harvest "
        "brood_production run_harvest_rate",
    ),
    StudyQuestion(
        "Is a study needed, and how large must it be?",
        "mark_recapture_trigger petersen_sample_size multinomial_sample_size precision_simulation",
    ),
)


def question_of(method: str) -> StudyQuestion:
    return next(each for each in QUESTIONS if method in each.method_names.split())
