"""Our labels against an independent method, on a Lennard-Jones nucleation."""

import pytest
from template_matching import agreement, liquid_threshold

pytest.importorskip("ovito", exc_type=ImportError)


def test_the_default_labels_agree_with_template_matching():
    shares = agreement()
    assert shares.same_kind > 0.99
    assert shares.same_label > 0.8
    assert shares.found > 0.55
    assert shares.liquid_labelled < 0.02


def test_a_looser_template_confirms_nearly_every_label():
    assert agreement(sigma=0.075, rmsd_cutoff=0.15).confirmed > 0.93


def test_a_wider_gaussian_with_its_own_threshold_finds_more_of_a_hot_crystal():
    narrow, wide = (agreement(liquid_threshold(sigma=s), sigma=s) for s in (0.075, 0.15))
    assert wide.found > narrow.found + 0.08
    assert wide.same_kind > 0.99
