"""The source's worked example, and the first of its 27 settings."""

from lotmode.studies.published.joint_tbs import setting

EXAMPLE, FIRST = setting(2, 3, 33, 8, (2, 3, 4)), setting(2, 3, 33, 8)
