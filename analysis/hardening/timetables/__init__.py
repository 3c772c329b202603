"""Timetables for a given fleet: buffers by call, speeds, and the phases of its lines."""
