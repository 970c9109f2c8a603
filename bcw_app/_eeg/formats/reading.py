"""Opening an EEG file of any kind. The kind is told from the first bytes, and each library is imported when needed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._common.files import require_file
from bcw_app._eeg.formats import content, journal, own
from bcw_app._eeg.formats.content import Content
from bcw_app._eeg.formats.runs import Roles, as_run
from bcw_app._eeg.recording import Recording

_SIGNATURES = {
    "bcw": (journal.SIGNATURE,),
    "npz": (b"PK",),
    "XDF": (b"XDF:",),
    "EDF": (b"0       ",),
    "BDF": (b"\xffBIOSEMI",),
    "BCI2000": (b"BCI2000V=", b"HeaderLen="),
    "FIF": (b"\0\0\0\x64\0\0\0\x1f",),
}
_SUFFIXES = {
    **dict.fromkeys((".vhdr", ".vmrk", ".eeg"), "BrainVision"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "text"),
    **{".npz": "npz", ".xdf": "XDF", ".edf": "EDF", ".bdf": "BDF", ".dat": "BCI2000", ".fif": "FIF"},
    journal.SUFFIX: "bcw",
}
KINDS = "XDF, EDF, BDF, BrainVision, BCI2000, FIF, Muse CSV, OpenBCI text, npz or bcw's own recording"


def read(path: Path, stream: str | None = None) -> Content:
    """Return a file's EEG and markers. ``stream`` chooses among the streams of an XDF file."""
    kind = _kind(path)
    try:
        found = _read(path, kind, stream)
    except UserError:
        raise
    except FileNotFoundError as error:
        missing = error.filename or "another file"
        raise UserError(f"{path} needs {missing}, which is missing; keep a recording's files together.") from error
    except Exception as error:  # the libraries raise whatever a damaged file happens to cause
        raise UserError(f"{path} is cut short, damaged or no {kind} file; copy it again or choose another.") from error
    if not found.eeg.size:
        raise content.no_eeg(path)
    if not 0 < found.sfreq < np.inf:
        raise UserError(f"{path} states no usable sampling rate; export it again from its program.")
    notes, length = found.warnings, len(found.eeg)
    if missing_samples := int((~np.isfinite(found.eeg)).any(axis=1).sum()):
        notes += (f"{path} lacks a value in {missing_samples} samples; flashes that overlap them are left out.",)
    return replace(
        found,
        markers=tuple(sorted(marker for marker in found.markers if 0 <= marker.sample < length and marker.label)),
        breaks=np.unique(found.breaks[(found.breaks > 0) & (found.breaks < length)]),
        warnings=notes,
    )


def read_run(path: Path, roles: Roles | None = None, stream: str | None = None) -> tuple[Recording, tuple[str, ...]]:
    """Return a file as a P300 run, with warnings for its user."""
    roles = roles or Roles()
    if _kind(path) == "npz" and not (roles.targets or roles.nontargets or roles.idle):
        return Recording.load(path), ()
    found = read(path, stream)
    recording, notes = as_run(path, found, roles)
    return recording, found.warnings + notes


def _kind(path: Path) -> str:
    try:
        require_file(path)
        if path.stat().st_size > content.LIMIT_MB * 1e6:
            raise UserError(f"{path} is larger than the limit of {content.LIMIT_MB:g} MB; crop or split it first.")
        with path.open("rb") as stream:
            start = stream.read(32)
    except OSError as error:
        raise UserError(f"Cannot read {path} ({error.strerror}); check its permissions.") from error
    if not start:
        raise UserError(f"{path} is empty; copy it again or choose another file.")
    by_suffix = _SUFFIXES.get(path.suffix.lower())
    marked = next((kind for kind, signatures in _SIGNATURES.items() if start.startswith(signatures)), None)
    if by_suffix == "BrainVision" or marked is None:  # raw samples may begin with anything
        marked = by_suffix
    if marked is None:
        raise UserError(f"{path} is in no format that bcw reads; choose {KINDS}.")
    return marked


def _read(path: Path, kind: str, stream: str | None) -> Content:
    match kind:
        case "bcw":
            return own.read_journal(path)
        case "npz":
            return own.read_npz(path)
        case "XDF":
            from bcw_app._eeg.formats import xdf

            return xdf.read(path, stream)
        case "EDF" | "BDF":
            from bcw_app._eeg.formats import edf

            return edf.read(path)
        case "BrainVision" | "FIF":
            from bcw_app._eeg.formats import through_mne

            return through_mne.read_fif(path) if kind == "FIF" else through_mne.read_brainvision(path)
        case "BCI2000":
            from bcw_app._eeg.formats import bci2000

            return bci2000.read(path)
    from bcw_app._eeg.formats import headsets

    return headsets.read(path)
