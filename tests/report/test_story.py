import numpy as np
import pytest
from made_up_runs import growth, run_of, timeline

from hoomd_pgop._report.run import Mark
from hoomd_pgop._report.story import percent, tell


@pytest.mark.parametrize(
    ("largest", "said"),
    [
        ([3, 12, 0], "never passed 1%, and no cluster had more than 12 particles."),
        ([3, 140, 8], "had 140 particles at step 2,000, and 8 at the end."),
        ([990, 1000], "crystalline from the first frame. In the last frame, 100%"),
        ([600, 950], "crystalline from the first frame, and gained order, from 60%."),
        ([990, 700, 300, 5], "melting: the ordered share fell from 99% to 0.5%"),
        ([990, 300, 700, 5], "and was below half from step 4,000 on."),
        ([990, 600], "lost some of its order, from 99%."),
        ([990, 300, 980], "lost order, down to 30% at step 2,000, and gained it again."),
        ([300, 4], "300 particles was there from the first frame, and the largest had 4"),
        ([4, 990], "passed half between step 1,000 and step 2,000, but these frames show no"),
        ([990], "The frame is crystalline: 99%"),
        ([190], "cluster of 190 among 1,000 particles"),
        ([7], "No crystal was found in this frame"),
    ],
)
def test_a_run_without_a_nucleus(largest, said):
    sentence, *advice = tell(run_of(timeline(largest)))
    assert ("--cell" in "".join(advice)) == (max(largest) < 100)
    assert said in sentence
    assert "born" not in sentence


def test_a_nucleus_passes_100_for_good_after_its_last_dip():
    line = timeline([2, 5, 120, 60, 150, 800])
    assert tell(run_of(line, [growth(line, range(1, 6))])) == [
        "A nucleus was born at step 2,000, kept 100 members or more from step 5,000, and grew to "
        "800 of the 1,000 particles by step 6,000, when it was 75% fcc, 25% hcp."
    ]


def test_a_seed_is_not_born_and_a_crystal_may_melt_before_and_after():
    line = timeline([200, 700])
    assert "of 200 particles was already there" in tell(run_of(line, [growth(line, [0, 1])]))[0]
    line = timeline([990, 3, 10, 900, 40, 2])
    (told,) = tell(run_of(line, [growth(line, [2, 3, 4])]))
    assert told.startswith("The first frame's fcc crystal had lost most of its order by step 2,000")
    assert "grew to 900" in told
    assert told.endswith("It had shrunk to 40 by step 5,000.")
    assert tell(run_of(line, [growth(line, [2, 3])]))[0].endswith("It was gone by step 5,000.")


def test_other_nuclei_are_mentioned():
    line = timeline([2, 50, 800])
    line.num_large[-1] = 3
    assert "2 other clusters had 100 particles" in tell(run_of(line, [growth(line, [1, 2])]))[0]


def test_a_change_of_structure():
    (told,) = tell(run_of(timeline([990, 990], fcc=np.array([0.9, 0.1]))))
    assert "changed from mostly fcc to mostly hcp" in told


def test_nothing_is_said_of_nuclei_that_were_not_looked_for():
    for largest in ([3, 50, 300], [3, 50, 300, 900]):
        assert "nucleus" not in tell(run_of(timeline(largest), nuclei=None))[0]


@pytest.mark.parametrize("steps", [[0, 1, 2], [5, 9, 5]], ids=["no steps", "joined runs"])
def test_frames_stand_in_for_steps_that_tell_nothing(steps):
    assert "140 particles at frame 1," in tell(run_of(timeline([3, 140, 8], steps=steps)))[0]


def test_each_captured_event_is_told_from_its_own_frames():
    line = timeline([2, 2, 30, 600, 900, 950])
    marks = [Mark(3000, 4000, 2, 3, range(1, 4), 0), Mark(5000, 6000, 4, 5, range(4, 6), 1)]
    lead, first, second = tell(run_of(line, [growth(line, [2, 3], event=0)], marks))
    assert lead == "2 events were captured, and a nucleus grew in 1 of them."
    assert "grew to 600" in first
    assert second.startswith("Event 1, detected at step 6,000: The system was crystalline from")


def test_without_particles_and_without_a_classifier():
    assert tell(run_of(timeline([0, 0], size=0))) == ["There are no particles to classify."]
    (told,) = tell(run_of(timeline([0, 1000]), None, [Mark(2000, 2000, 1, 1)], structures=None))
    assert "from 0.20 to 0.50 for Oh" in told
    assert "1 event, from step 2,000" in told


def test_some_is_never_none_and_most_never_all():
    shares = [0, 1e-5, 0.004, 0.5, 0.99999, 1]
    assert list(map(percent, shares)) == ["0%", "under 0.1%", "0.4%", "50%", "99.9%", "100%"]
