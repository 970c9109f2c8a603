"""XDF, as LabRecorder writes it, through pyxdf."""

import logging
from pathlib import Path
from typing import Any

import pyxdf

from bcw_app._common.errors import UserError
from bcw_app._eeg.formats import content
from bcw_app._eeg.formats.content import Content, Marker
from bcw_app._eeg.timing import GAP_S, after_gaps, nearest


def read(path: Path, stream_name: str | None = None) -> Content:
    """``stream_name`` chooses among several EEG streams. Markers come from every stream without a regular rate."""
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs a traceback for a file that is cut short
    streams = [stream for stream in pyxdf.load_xdf(path)[0] if len(stream["time_stamps"])]
    stream = _choose(path, streams, stream_name)
    stamps, values = stream["time_stamps"], stream["time_series"]
    described = _child(_child(stream["info"], "desc", {}), "channels", {}).get("channel", [])
    if len(described) != values.shape[1]:
        described = [{}] * values.shape[1]
    names = [_child(channel, "label") or f"Ch{index + 1}" for index, channel in enumerate(described)]
    kept = [
        index
        for index, channel in enumerate(described)
        if content.is_eeg(names[index]) and _child(channel, "type", "EEG").upper() in ("EEG", "EXG")
    ]
    if not kept:
        raise content.no_eeg(path)
    eeg, notes = content.to_microvolts(path, values[:, kept], [_child(described[index], "unit") for index in kept])
    if "footer" not in stream:  # whole files, too, may lack a marker stream's
        notes += (content.cut_short(path, "the recorder did not close it"),)
    sfreq, measured = _rate(stream), float(stream["info"]["effective_srate"])
    if len(stamps) > 10 * sfreq and abs(measured / sfreq - 1) > 0.02:
        notes += (f"{path} states {sfreq:g} Hz but its time stamps give {measured:.1f} Hz; samples may be missing.",)

    markers = []
    for index, name in enumerate(names):
        if name.casefold() in ("trigger", "marker", "markers", "status", "sti 014"):
            markers += content.trigger_markers(values[:, index])
    for source in (each for each in streams if not _rate(each)):
        for time, sample, label in zip(
            source["time_stamps"], nearest(stamps, source["time_stamps"]), source["time_series"], strict=True
        ):
            if abs(stamps[sample] - time) < GAP_S and len(label) == 1:
                markers.append(Marker(int(sample), label[0] if isinstance(label[0], str) else f"{label[0]:.10g}"))
    return Content(
        format="XDF",
        eeg=eeg,
        sfreq=sfreq,
        channels=content.spelled([names[index] for index in kept]),
        others=tuple(name for index, name in enumerate(names) if index not in kept),
        markers=tuple(markers),
        breaks=after_gaps(stamps),
        warnings=notes,
    )


def _choose(path: Path, streams: list[Any], name: str | None) -> Any:
    signals = [each for each in streams if _rate(each) and _child(each["info"], "channel_format") != "string"]
    if not signals:
        raise content.no_eeg(path)
    if name is None:
        chosen = [each for each in signals if _child(each["info"], "type").upper() == "EEG"]
    else:
        chosen = [each for each in signals if _child(each["info"], "name") == name][:1]
    if len(chosen) != 1:
        names = ", ".join(f"'{_child(each['info'], 'name')}'" for each in signals)
        raise UserError(f"It is not clear which stream of {path} is the EEG; give --stream with one of {names}.")
    return chosen[0]


def _rate(stream: Any) -> float:
    return float(_child(stream["info"], "nominal_srate", "0"))


def _child(element: Any, name: str, default: Any = "") -> Any:
    """pyxdf gives each XML element as a list, which holds None if the element is empty."""
    return ((element or {}).get(name) or [None])[0] or default
