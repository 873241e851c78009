"""The kinds of record that a ledger holds, one to a file. Start with `base.py`."""

from station.ledger.records.base import Record
from station.ledger.records.carcasses import CarcassRecord
from station.ledger.records.counts import CountRecord
from station.ledger.records.day_counts import ReportedDayRecord, TimingCountRecord
from station.ledger.records.escapements import EscapementRecord
from station.ledger.records.exclusions import ExclusionRecord
from station.ledger.records.gauge_days import GaugeDayRecord
from station.ledger.records.messages import MessageRecord
from station.ledger.records.priors import PriorsRecord
from station.ledger.records.publications import PublicationRecord
from station.ledger.records.recordings import SonarRecord
from station.ledger.records.settings import SettingRecord
from station.ledger.records.shift_logs import ShiftLogRecord
from station.ledger.records.surveys import SurveyRecord

RECORD_KINDS: dict[str, type[Record]] = {
    each.kind: each
    for each in (
        CountRecord,
        ShiftLogRecord,
        GaugeDayRecord,
        SonarRecord,
        ExclusionRecord,
        PriorsRecord,
        ReportedDayRecord,
        TimingCountRecord,
        CarcassRecord,
        SurveyRecord,
        EscapementRecord,
        MessageRecord,
        SettingRecord,
        PublicationRecord,
    )
}
