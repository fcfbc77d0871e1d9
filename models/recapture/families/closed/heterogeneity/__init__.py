"""Mh, Mth, Mbh and Mtbh: animals differ in ways that were not measured."""
