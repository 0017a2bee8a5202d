"""What a user can do, with its limits and guards. The command line and the screen are fronts on these."""
