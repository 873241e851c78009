"""The families of observations. A new one is a file here, and one more entry below."""

from station.ledger.families.carcasses import CarcassSamples
from station.ledger.families.counts import Counts
from station.ledger.families.day_counts import ReportedDays, TimingCounts
from station.ledger.families.escapements import Escapements
from station.ledger.families.exclusions import Exclusions
from station.ledger.families.family import Family
from station.ledger.families.gauge_days import GaugeDays
from station.ledger.families.messages import Messages
from station.ledger.families.mirrored import Mirrored
from station.ledger.families.priors import PriorsFiles
from station.ledger.families.publications import Publications
from station.ledger.families.recordings import Recordings
from station.ledger.families.settings import SiteSettings
from station.ledger.families.shift_logs import ShiftLogs
from station.ledger.families.surveys import SurveySections

COUNTS = Counts()
SHIFT_LOGS = ShiftLogs()
RECORDINGS = Recordings()
REPORTED_DAYS = ReportedDays()
TIMING_COUNTS = TimingCounts()
CARCASSES = CarcassSamples()
SURVEYS = SurveySections()
PRIORS = PriorsFiles()
EXCLUSIONS = Exclusions()
ESCAPEMENTS = Escapements()
MESSAGES = Messages()
GAUGE_DAYS = GaugeDays()
SETTINGS = SiteSettings()
PUBLICATIONS = Publications()

#: Those whose tables hold a row for each version, worked out from the ledger.
VERSIONED: tuple[Family, ...] = (
    COUNTS,
    SHIFT_LOGS,
    RECORDINGS,
    REPORTED_DAYS,
    TIMING_COUNTS,
    CARCASSES,
    SURVEYS,
    PRIORS,
    EXCLUSIONS,
    ESCAPEMENTS,
    MESSAGES,
    GAUGE_DAYS,
)
MIRRORED: tuple[Mirrored, ...] = (SETTINGS, PUBLICATIONS)
FAMILIES: dict[str, Family] = {family.name: family for family in (*VERSIONED, *MIRRORED)}
