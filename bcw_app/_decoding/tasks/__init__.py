"""Mental tasks: five ways to tell them apart, and two stops that need no screen."""
