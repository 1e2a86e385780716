"""Differences that mostly cancel, as those of a beam's section do, rewritten as sums of positive terms."""
