"""From files to each subject's trials.

Every file goes through the same steps, each of which has one implementation:

1. `reading.read_recording` opens it and finds its events; `sidecars` adds those of BIDS.
2. `channels.prepare_channels` sets positions, and marks what is left out as bad.
3. `choosing.choose_trials` says which events are trials, and of which condition.
4. `cutting.cut_trials` filters, resamples and cuts, and says why a trial is dropped.
5. `subjects.read_subject` joins a subject's runs, re-references and rejects.

`runs.cut_run` takes one file through the first four. `find_effects` takes finished epochs,
so `reading.read_epochs_file` stops after the first. ``mne-hht contrast`` has an older rule
for the third and no runs to join; ``cli/contrast/trials.py`` lists its differences.
"""
