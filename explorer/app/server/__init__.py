"""The web server, its visitors and its worker processes."""
