"""EEG files of many programs, read into one shape."""
