"""The optional CUDA and HIP back end."""
