"""The lookup's commands, a module for each, and what every command of both programs shares.

A command turns its arguments into a report, which `command` prints. The shared options are in `parameters`
and `files`, the reading of typed values in `value_types`, and the handling of errors in `running`.
"""
