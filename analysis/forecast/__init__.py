"""What today's fleet will do, and what to do about its late ships."""
