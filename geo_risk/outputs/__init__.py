"""Results as files. Nothing here knows a stage: each layer brings its own description."""
