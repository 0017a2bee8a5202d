"""What keys, clicks and the command palette do, in groups by subject.

A group is given the session and the groups below it, and reaches no other. `wiring.py` hands them out.
"""
