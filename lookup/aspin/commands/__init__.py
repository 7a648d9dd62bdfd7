"""The lookup's commands, a module each, and the options and error handling that every command shares."""
