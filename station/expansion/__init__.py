"""Counts in, daily passage out. Nothing here knows of the database, HTTP or the clock."""

from station.expansion.daily import DailyPassage, daily_passage
from station.expansion.design import RULES, Design
from station.expansion.results import Day, Estimate, Total

__all__ = ["RULES", "DailyPassage", "Day", "Design", "Estimate", "Total", "daily_passage"]
