"""Run the steps from a season's observations to its total.

    Observations -> Samples -> Split -> Days -> Total

Each step is a pure function of those before it, in a file of its own. `cache(step, ...)` is
`step(...)`, not run again while its inputs stay the same.
"""

from copy import copy
from datetime import date

from propcache import cached_property

from station.cache.steps import Cache
from station.expansion.agreement import Agreement
from station.expansion.daily import DailyPassage
from station.expansion.design import RULES, SplitName
from station.expansion.sonar_days import SonarPassage
from station.expansion.species_shift import NamedFish
from station.pipeline.days import (
    HISTORY_RULES,
    HISTORY_SPLIT,
    TowerDay,
    apply_gap_rules,
    counted_days,
    counts_by_species,
    day_counts,
    latest_day,
    sonar_days,
    tower_day,
    with_imported_days,
)
from station.pipeline.history import BySpecies, DailyFigures, FishByDay, merge_days
from station.pipeline.history_models import HistoryModels
from station.pipeline.hourly import detection_by_rating, hourly_days, sonar_sample_arrays
from station.pipeline.long_gaps import FilledDays, fill_long_gaps
from station.pipeline.messages import with_messages
from station.pipeline.notices.alternatives import Alternative, OtherSplit, sonar_preferred
from station.pipeline.notices.usual_run import usual_run
from station.pipeline.observations import Observations, as_of, days_on_record
from station.pipeline.paired_counts import PairedDay, agreement_of, paired_periods, sonar_periods
from station.pipeline.passage_query import PassageQuery, checked_query, chosen_split
from station.pipeline.priors import priors_from_file, priors_without_file, species_on_record
from station.pipeline.samples import Samples, TowerSamples, sonar_samples, tower_samples
from station.pipeline.sonar_use import observations_for_estimates, with_sonar_beside
from station.pipeline.split import (
    NO_SPLIT,
    ChosenPriors,
    SpeciesSplit,
    TargetTable,
    all_one_species,
    same_split,
    split_by_mixture,
    target_table,
)
from station.pipeline.total import Passage, TotalContext, total_up
from station.pipeline.tower_split import (
    CannotCheck,
    MarkBanks,
    SpeciesCheck,
    check_species,
    corrected_split,
    mark_banks,
    named_fish,
    target_odds,
)


class Pipeline:
    """One season's estimates. The service and a notebook both get theirs from here.

    Parameters
    ----------
    observations
        Everything that the estimates rest on.
    cache
        Where results are shared with other pipelines. By default they are not.
    """

    def __init__(self, observations: Observations, cache: Cache | None = None) -> None:
        self.observations = observations
        self._settings = observations.settings
        self.cache = cache or Cache()
        self.cache.know(observations.tower, observations.tower.days.values())
        self.cache.know(observations.sonar)
        self.learnt = HistoryModels(observations, self.cache)
        # By species and rules. They are the same under every split, so each one shares them.
        self._tower_days: dict[tuple[str, str], dict[date, TowerDay | None]] = {}
        self._earlier: dict[date, Pipeline] = {}
        # For a season cut short, the whole season, if its mixtures are used in place of new fits.
        self._fitted_by: Pipeline | None = None
        self.neighbour: Pipeline | None = None
        if observations.neighbour:
            self.neighbour = Pipeline(observations.neighbour, self.cache.about("neighbour"))

    @property
    def for_estimates(self) -> "Pipeline":
        """The pipeline that makes the days: this one, or under `compare` one without the sonar."""
        return self._without_sonar or self

    @cached_property
    def _without_sonar(self) -> "Pipeline | None":
        season = observations_for_estimates(self.observations, self.cache)
        if season is self.observations:
            return None
        other = Pipeline(season, self.cache.about("without sonar"))
        other.learnt = self.learnt
        other.neighbour = self.neighbour
        return other

    def as_of(self, day: date) -> "Pipeline":
        """Give the season as it stood at the end of a day.

        Nothing later is used: no count, recording, figure, message, carcass or conflict, here or
        on the neighbouring river, and no priors learnt from them. From the latest day that has
        an estimate, the mixture is the season's own, so that its days are too; the tower still
        corrects it by no later period. If nothing at all was recorded later, the result is this
        pipeline.

        Parameters
        ----------
        day
            The last day to use.
        """
        season = self.observations
        if day >= max(days_on_record(self.for_estimates.observations), default=date.min):
            return self
        if day not in self._earlier:
            # Any day may be asked for, so all of them share one place in the cache.
            cache = self.cache.about("as of")
            earlier = Pipeline(as_of(season, day, cache), cache)
            earlier.learnt = self.learnt.as_of(earlier.observations, cache)
            if earlier.samples.sonar.marks and day >= self._latest_day and self.split.mixture:
                earlier.split = cache(same_split, earlier._targets, self.split)
                earlier._fitted_by = self
                earlier._priors_without_file = self._priors_without_file
            self._earlier[day] = earlier
        return self._earlier[day]

    def passage(
        self,
        species: str,
        *,
        rules: str | None = None,
        gap_model: bool | None = None,
        first: date | None = None,
        last: date | None = None,
        split: str | None = None,
    ) -> Passage:
        """Return daily passage and its total, in fish, with the goal and warnings.

        Parameters
        ----------
        species
            One of the site's species, or an alias of it.
        rules
            The rule set; by default the site's.
        gap_model
            Whether the run-timing model fills long gaps; by default as the rule set has it.
        first, last
            The days to report. They change no day's estimate.
        split
            "priors", or "tower" to correct the sonar's species by the tower's. By default the
            site's, or else the rule set's.
        """
        asked = checked_query(self.observations, species, rules, gap_model, first, last, split)
        if self._without_sonar:
            alone = self._without_sonar._passage(asked)
            sonar = self.sonar_passage(asked.species, asked.rules, asked.split)
            return with_sonar_beside(alone, sonar, self.observations)
        return self._passage(asked)

    def _passage(self, asked: PassageQuery) -> Passage:
        days = self.filled_days(asked)
        context = TotalContext(
            samples=self.samples,
            split=self.split_by(asked.split),
            species_check=self.species_check,
            other_split=self._other_split(days, asked),
            pairs=self.pairs,
            agreement=self.agreement,
            lead=self.days(self._settings.species[0], asked.rules, asked.split),
            usual=self.cache(usual_run, self.observations.history, asked.species),
            alternatives=self._alternatives(days, asked),
        )
        return self.cache(total_up, self.observations, days, context, asked)

    @cached_property
    def samples(self) -> Samples:
        """Step 1: the time that each instrument watched, and the fish that it saw."""
        tower = self.cache.each_day(tower_samples, self.observations.tower.days, self._settings)
        sonar = self.cache(sonar_samples, self.observations.sonar, self._settings)
        return Samples(TowerSamples(tower), sonar)

    @property
    def priors(self) -> ChosenPriors | None:
        """The priors in force: the season's file, or else those learnt, or else the preset's."""
        return priors_from_file(self.observations) or next(iter(self._priors_without_file), None)

    @cached_property
    def split(self) -> SpeciesSplit:
        """Step 2: each sonar target's chance of being each species, by the priors alone."""
        sonar = self.samples.sonar
        if len(self._settings.species) == 1:
            return self.cache(all_one_species, self._targets, self._settings.species[0])
        if not sonar.samples and not sonar.marks:
            return NO_SPLIT
        if priors := self.priors:
            return self.cache(split_by_mixture, self._targets, priors)
        on_record = species_on_record(self.observations)
        if on_record == list(self._settings.species[:1]):
            return self.cache(all_one_species, self._targets, on_record[0])
        return NO_SPLIT

    def split_by(self, split: SplitName) -> SpeciesSplit:
        """Give the targets' chances by the priors alone, or as the tower corrects them.

        Parameters
        ----------
        split
            "priors" or "tower". Where the tower can correct nothing, the two are the same.
        """
        return self.split_corrected_by(self.pairs) if split == "tower" else self.split

    def split_corrected_by(self, paired: list[PairedDay]) -> SpeciesSplit:
        """Give the targets' chances as the tower corrects them on some days.

        Parameters
        ----------
        paired
            Any of `pairs`.
        """
        named = self._named_fish(paired)
        if not isinstance(named, NamedFish):
            return self.split
        # The mixture and its odds rest on the sonar and the priors, so a new pair refits neither.
        uncorrected = self._split_with_cut_off
        odds = self.cache(target_odds, uncorrected, self._targets, self._mark_banks)
        return self.cache(corrected_split, uncorrected, odds, named)

    @cached_property
    def species_check(self) -> SpeciesCheck | CannotCheck | None:
        """The split by priors beside the tower's species; None if no mixture splits the targets."""
        named = self._named_fish(self.pairs)
        if isinstance(named, NamedFish):
            return self.cache(check_species, self.split, named)
        return named

    def days(self, species: str, rules: str, split: str | None = None) -> DailyPassage:
        """Step 3: each day's passage, in fish, by expansion and the gap rules or by the hour.

        Parameters
        ----------
        species
            One of the site's species.
        rules
            The rule set's name.
        split
            As for `passage`.
        """
        if self._without_sonar:
            return self._without_sonar.days(species, rules, split)
        daily = self.own_days(species, rules, split)
        if self.observations.outside.messages:
            cache = self._cache_for(chosen_split(self._settings, rules, split))
            daily = cache(with_messages, daily, self.observations, self.samples, species)
        return daily

    def own_days(self, species: str, rules: str, split: str | None = None) -> DailyPassage:
        """Estimate the same days without the camp's messages.

        Parameters
        ----------
        species
            One of the site's species.
        rules
            The rule set's name.
        split
            As for `passage`.
        """
        if self._without_sonar:
            return self._without_sonar.own_days(species, rules, split)
        split_name = chosen_split(self._settings, rules, split)
        cache = self._cache_for(split_name)
        samples = self.samples
        tower = self._tower_days.get((species, rules))
        if tower is None:
            design = self._settings.design, self._settings.tower_banks
            tower = self.cache.each_day(tower_day, samples.tower.days, species, rules, *design)
            self._tower_days[species, rules] = tower
        sonar = self.sonar_passage(species, rules, split_name)
        season = self.observations
        daily = cache(apply_gap_rules, season, samples, tower, sonar, species, rules)
        if RULES[rules].by_the_hour:
            chances = self.split_by(split_name)
            arrays = cache(sonar_sample_arrays, samples.sonar, chances, species)
            detection = self.cache(detection_by_rating, self.pairs)
            daily = cache(hourly_days, season, samples, daily, arrays, chances, detection, species)
        return daily

    def sonar_passage(self, species: str, rules: str, split: str | None = None) -> SonarPassage:
        """Expand the sonar's own days, whether or not an estimate uses them.

        Parameters
        ----------
        species
            One of the site's species.
        rules
            The rule set's name.
        split
            As for `passage`.
        """
        split_name = chosen_split(self._settings, rules, split)
        cache = self._cache_for(split_name)
        banks = self._settings.sonar_parts
        chances = self.split_by(split_name)
        return cache(sonar_days, self.samples.sonar, chances, species, rules, banks)

    def filled_days(self, asked: PassageQuery) -> FilledDays:
        """Estimate the days, with the long gaps filled if the gap model is on.

        Parameters
        ----------
        asked
            The species, the rule set, the choice of gap model and of split, and the days to report.
        """
        if self._without_sonar:
            return self._without_sonar.filled_days(asked)
        return self._fill(self.days(asked.species, asked.rules, asked.split), asked, self.cache)

    @cached_property
    def pairs(self) -> list[PairedDay]:
        """The tower's and the sonar's fish in each period that both watched, day by day."""
        periods = self.cache(sonar_periods, self.samples.sonar)
        species = list(self.split.probability) or self.samples.tower.species
        days = self.cache.each_day(paired_periods, self.samples.tower.days, periods, species)
        return [day for day in days.values() if day.pairs]

    @cached_property
    def agreement(self) -> Agreement:
        """The ratio of sonar to tower over those periods."""
        return self.cache(agreement_of, self.pairs, self.split)

    def counted_figures(self) -> DailyFigures:
        """Give the station's own counted days of every species, for later seasons to learn from."""
        passage = {name: self._counted_passage(name) for name in self._settings.species}
        return DailyFigures(passage, self._tower_counts())

    def neighbour_figures(self) -> DailyFigures:
        """Give the neighbouring river's counted days in this season."""
        passage = {name: self._neighbour_passage(name) for name in self._settings.species}
        return DailyFigures(passage, self._neighbour_counts())

    def _alternatives(self, days: FilledDays, asked: PassageQuery) -> list[Alternative]:
        """Total the same days under each other set of priors, and with the sonar preferred."""
        found = []
        model = days.daily.model
        if self.split.mixture and model.uses_sonar(days.daily.days(asked.first, asked.last)):
            candidates = priors_from_file(self.observations), *self._priors_without_file
            official, *others = filter(None, candidates)
            found.append(Alternative("priors", official.source, days.fish(asked), official=True))
            for priors in others:
                filled = self._with_priors(priors).filled_days(asked)
                found.append(Alternative("priors", priors.source, filled.fish(asked)))
        if self.agreement.agrees is False and model.could_prefer_sonar():
            cache = self._cache_for(asked.split).about("sonar preferred")
            daily = self.days(asked.species, asked.rules, asked.split)
            daily = cache(sonar_preferred, self.observations, daily, asked.species, asked.rules)
            filled = self._fill(daily, asked, cache)
            found.append(Alternative("instrument", "sonar preferred", filled.fish(asked)))
        return found

    def _other_split(self, days: FilledDays, asked: PassageQuery) -> OtherSplit | None:
        """Total the same days under the other split, where a reader should see that."""
        check = self.species_check
        if not isinstance(check, SpeciesCheck):
            return None
        if asked.split == "tower" and not check.shift.shares_differ:
            return None
        if not days.daily.model.uses_sonar(days.daily.days(asked.first, asked.last)):
            return None
        other: SplitName = "tower" if asked.split == "priors" else "priors"
        return OtherSplit(other, self.filled_days(asked._replace(split=other)).fish(asked))

    def _fill(self, daily: DailyPassage, asked: PassageQuery, cache: Cache) -> FilledDays:
        if not asked.gap_model:
            return FilledDays(daily)
        model = self.learnt.run_timing(asked.species)
        neighbour = self._neighbour_passage(asked.species)
        return cache(fill_long_gaps, self.observations, daily, model, neighbour, asked)

    def _with_priors(self, priors: ChosenPriors) -> "Pipeline":
        """Copy this pipeline, with the species split refitted under other priors."""
        other = copy(self)
        other.cache = self.cache.about(priors.kind)
        other.split = other.cache(split_by_mixture, self._targets, priors)
        other._fitted_by = None
        vars(other).pop("_split_with_cut_off", None)
        vars(other).pop("species_check", None)
        return other

    def _cache_for(self, split: SplitName) -> Cache:
        """Give each split its own place in the cache, since a total is shown under both."""
        return self.cache if split == "priors" else self.cache.about("split", split)

    @cached_property
    def _split_with_cut_off(self) -> SpeciesSplit:
        """The mixture, fitted so as to allow for the salmon that are too short to be counted."""
        min_length_mm = self.samples.sonar.min_length_mm
        if not min_length_mm:
            return self.split
        if self._fitted_by:
            whole = self._fitted_by._split_with_cut_off
            return self._cache_for("tower")(same_split, self._targets, whole)
        return self.cache(split_by_mixture, self._targets, self.split.priors, min_length_mm)

    def _named_fish(self, paired: list[PairedDay]) -> NamedFish | CannotCheck | None:
        if self.split.mixture is None:
            return None
        first, second = self.split.probability
        return self.cache(named_fish, paired, self._mark_banks, first, second)

    @cached_property
    def _mark_banks(self) -> MarkBanks:
        return self.cache(mark_banks, self.samples.sonar)

    @cached_property
    def _priors_without_file(self) -> list[ChosenPriors]:
        counts = self._species_counts()
        theirs = self._neighbour_counts()
        return list(priors_without_file(self.observations, self.learnt, counts, theirs))

    @cached_property
    def _latest_day(self) -> date:
        settings = self._settings
        return max(latest_day(self.days(species, settings.rules)) for species in settings.species)

    @cached_property
    def _targets(self) -> TargetTable:
        return self.cache(target_table, self.samples.sonar, self.observations.settings.years)

    def _counted_passage(self, species: str) -> FishByDay:
        return counted_days(self.days(species, HISTORY_RULES, HISTORY_SPLIT))

    def _tower_counts(self) -> BySpecies:
        days = self.cache.each_day(day_counts, self.samples.tower.days, self._settings.species)
        return counts_by_species(days)

    def _species_counts(self) -> BySpecies:
        """Join raw counts. A day that the tower counted takes precedence over an imported one."""
        return merge_days(self.observations.outside.observed.counts, self._tower_counts())

    def _neighbour_counts(self) -> BySpecies:
        if self.neighbour is None:
            return self.observations.outside.neighbour.counts
        return self.neighbour._species_counts()

    def _neighbour_passage(self, species: str) -> FishByDay:
        if self.neighbour is None:
            return self.observations.outside.neighbour.passage.get(species, {})
        theirs = self.neighbour.observations
        counted = {}
        if species in theirs.settings.species:
            counted = self.neighbour._counted_passage(species)
        return with_imported_days(counted, theirs, species)
