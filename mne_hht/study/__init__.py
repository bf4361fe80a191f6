"""From files to each subject's trials: reading, events, channels and cutting."""
