"""The clock by which things move in a video that was sped up."""

from ingest.recordings.recording import Recording

FASTEST_SONAR_RATE = 21.5  # frames a second: a DIDSON reaches 21, and an ARIS 15
USUAL_SONAR_RATE = 8.0


def speed_up(recording: Recording) -> float:
    """How many seconds of river one second of the recording is taken to show."""
    rate = 1 / recording.frame_period_s
    if recording.kind != "video" or rate <= FASTEST_SONAR_RATE:
        return 1.0
    return rate / USUAL_SONAR_RATE
