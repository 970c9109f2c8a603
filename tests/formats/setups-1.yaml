format: bcw-setups
version: 1
rider: rider-2
place: Bed
own_display: true
eeg: {stream: Amp, source_id: null, preset: auto, channels: null, unit: auto}
