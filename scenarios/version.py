"""The release, as stamped on plans and results."""

VERSION = "0.2.0"
