"""What a carrier does when a voyage cannot go as timetabled, and what that would save."""
