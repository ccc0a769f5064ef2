"""The joint calibration of many regions, which share most of their parameters."""
