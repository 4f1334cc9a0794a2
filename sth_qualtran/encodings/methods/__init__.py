"""One module or folder per block-encoding method, ours and the published ones."""
