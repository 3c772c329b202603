"""What everything else stands on: errors, atomic files, frozen models and the process pool."""
