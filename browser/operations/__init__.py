"""What a user can do, with its limits and guards. The command line and the screen are fronts on these.

Each module is quick to import, and brings in the analysis only when one of its operations runs.
"""
