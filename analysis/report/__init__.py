"""One self-contained HTML page that says what a study, a batch or a hardening found."""
