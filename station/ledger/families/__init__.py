"""The families of observations. A new one is a file here, and one more entry in `FAMILIES`."""

from station.ledger.families.carcasses import CarcassSamples
from station.ledger.families.counts import Counts
from station.ledger.families.day_counts import ReportedDays, TimingCounts
from station.ledger.families.family import Family
from station.ledger.families.priors import PriorsFiles
from station.ledger.families.recordings import Recordings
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

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        COUNTS,
        SHIFT_LOGS,
        RECORDINGS,
        REPORTED_DAYS,
        TIMING_COUNTS,
        CARCASSES,
        SURVEYS,
        PRIORS,
    )
}
