"""What keys, clicks and the command palette do, in groups by subject.

A group is given the session, the widgets that it draws in and the groups below it, and reaches nothing else.
`wiring.py` hands them out.
"""
