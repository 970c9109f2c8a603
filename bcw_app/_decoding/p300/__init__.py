"""The P300 decoder: from EEG and flashes to selections and stops."""
