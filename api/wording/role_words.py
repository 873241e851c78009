"""Say whose job something is, so that nobody is told to do what their role may not."""

from station.admin.roles import Action, roles_text
from station.pipeline.notices.notice import Notice

#: What it takes to deal with a notice, by its code.
ACTION_OF_NOTICE = {
    "conflict": Action.SETTLE,
    "count_overruns": Action.IMPORT,
    "cut_at_new_year": Action.ADMINISTER,
    "doubled_fish": Action.REVIEW_SONAR,
    "hours_never_counted": Action.ADMINISTER,
    "import": Action.IMPORT,
    "review": Action.REVIEW_SONAR,
    "rows_left_out": Action.IMPORT,
}


def whose_job(action: Action) -> str:
    return f"For the role {roles_text(action)}"


def remedy(notice: Notice) -> str:
    """Word a notice's remedy, and say whose job it is: a bulletin or report goes to anyone."""
    if notice.remedy is None:
        return ""
    action = ACTION_OF_NOTICE.get(notice.code)
    said = notice.remedy.on_a_page
    return f"{whose_job(action)}: {said}" if action else said
