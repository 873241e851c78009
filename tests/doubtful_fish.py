"""A simulated recording in which the detector is made to doubt two fish of three."""

from station import import_paths
from station.detection import detector
from station.detection.features import FEATURES
from station.detection.simulation import Scene, Swimmer, simulate


def doubt_small_fish(monkeypatch):
    def probability(features):
        length_m = features[FEATURES.index("length_m")]
        return 0.99 if length_m > 0.8 else 0.3 if length_m > 0.6 else 0.03

    monkeypatch.setattr(detector, "fish_probability", probability)


def three_fish(folder):
    """Fish of 900, 500 and 700 mm swim left, in that order."""
    path = folder / "2024-07-20_080000.aris"
    fish = [(3, 5, "left", 900), (6, 4, "left", 500), (9, 6, "left", 700)]
    swimmers = tuple(Swimmer.crossing(*each) for each in fish)
    simulate(path, Scene(swimmers, 12, samples=300, range_end_m=9))
    return path


def import_doubted(db, folder, monkeypatch):
    doubt_small_fish(monkeypatch)
    path = three_fish(folder)
    import_paths(db, "salcha", [path], recorded_by="test", bank="north")
    return path
