"""A brain-controlled wheelchair."""
